#!/usr/bin/env bash
# run.sh [SECONDS] [TARGET]... builds the fuzzer, and runs each target from its seeds for that long (default 3).
# BELFRY_BUILD names a configured build folder without sanitizers (default build), and FUZZ_SEED the random seed.
# Each run leaves its log, and any input that failed, in fuzz-runs/TARGET there.
set -uo pipefail
here=$(dirname "$(realpath "$0")")
top=$(realpath "$here/../..")
build=$(realpath "${BELFRY_BUILD:-$top/build}")
seconds=${1:-3}
targets=("${@:2}")
export ASAN_OPTIONS=quarantine_size_mb=8:allocator_release_to_os_interval_ms=-1 UBSAN_OPTIONS=print_stacktrace=1
export OPENBLAS_NUM_THREADS=1
((${#targets[@]})) || targets=(osc rpc profile scene score midi scala audio sfz)
declare -A syntax=([osc]=osc [rpc]=json [profile]=json [scene]=json [score]=score [midi]=midi [scala]=scala
    [audio]=audio [sfz]=sfz)
declare -A vocabulary=([osc]="commands" [rpc]="commands rpc" [profile]="profiles" [score]="commands"
    [scene]="scenes midi/setup.c autoplay" [sfz]="sfz")

# The target's own dictionary, and the addresses, keys and names that its part of protocol/ spells out.
dictionary() {
    cat "$here/dictionaries/${syntax[$1]}.dict"
    for part in ${vocabulary[$1]:-}; do
        grep -rhoE '"[a-z_/-]{2,24}"' "$top/protocol/$part"
    done | sort -u
}

run_target() {
    local target=$1 folder=$build/fuzz-runs/$1
    rm -rf "$folder"
    mkdir -p "$folder/corpus" "$folder/scratch"
    dictionary "$target" >"$folder/dictionary"
    # A hang is a fault, but a slow design under sanitizers on a busy machine is not.
    (cd "$folder/scratch" && FUZZ_TARGET=$target \
        "$build/tests/fuzzer" -seed="${FUZZ_SEED:-1}" -max_total_time="$seconds" -max_len=4096 -timeout=120 \
        -close_fd_mask=2 -print_funcs=0 -print_final_stats=1 -dict=../dictionary -artifact_prefix="$folder/" \
        ../corpus "$here/seeds/$target") >"$folder/log" 2>&1
}

make -s --no-print-directory -C "$build" -j"$(nproc)" tests/fuzzer || exit
failed=0
for target in "${targets[@]}"; do
    log=$build/fuzz-runs/$target/log
    if run_target "$target"; then
        echo "$target: $(sed -n 's/^stat::number_of_executed_units: *//p' "$log") inputs"
    else
        grep -avE '^(#[0-9]+\s|INFO|stat::|0x)|fuzzer::' "$log" | cut -c 1-300 | tail -n 60
        echo "$target: FAILED; see $log"
        failed=$((failed + 1))
    fi
done
echo "$((${#targets[@]} - failed)) passed, $failed failed"
((failed == 0))
