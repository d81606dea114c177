#!/usr/bin/env bash
# run.sh [HOURS] [SECONDS] soaks a gallery for HOURS offline (default a week), and then for SECONDS under JACK
# (default ten minutes). 0 leaves a part out. BELFRY_BUILD names a build folder without sanitizers (default build).
set -uo pipefail
here=$(dirname "$(realpath "$0")")
BELFRY_BUILD=$(realpath "${BELFRY_BUILD:-$here/../../build}")
export BELFRY_BUILD OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE=1
python=/usr/bin/python3 # the one that Debian's packages are for
[[ -x $python ]] || python=python3
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
passed=0 failed=0

# soak LENGTH PROGRAM...
soak() {
    local gallery=$scratch/$((passed + failed))
    [[ $1 != 0 ]] || return 0
    cp -r "$here/gallery" "$gallery" && chmod -R u+w "$gallery"
    if "${@:2}" "$gallery" "$1"; then passed=$((passed + 1)); else failed=$((failed + 1)); fi
}

make -s --no-print-directory -C "$BELFRY_BUILD" -j"$(nproc)" belfryd tests/soak-week || exit
# glibc counts the freed blocks in a thread's cache as in use.
soak "${1:-168}" env GLIBC_TUNABLES=glibc.malloc.tcache_count=0 "$BELFRY_BUILD/tests/soak-week"
soak "${2:-600}" "$python" "$here/live.py"
echo "$passed passed, $failed failed"
((failed == 0))
