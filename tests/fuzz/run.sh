#!/usr/bin/env bash
# run.sh [SECONDS] [TARGET]... builds the fuzzer, and runs each target from its seeds for that long (default 3).
# run.sh full [TARGET]... gives each a million inputs or ten minutes of processor time, whichever comes first.
# BELFRY_BUILD names a configured build folder without sanitizers (default build), and FUZZ_SEED the random seed.
# Each run leaves its log, and any input that failed, in fuzz-runs/TARGET there.
set -uo pipefail
here=$(dirname "$(realpath "$0")")
top=$(realpath "$here/../..")
build=$(realpath "${BELFRY_BUILD:-$top/build}")
limit=(-max_total_time="${1:-3}")
long=
if [[ ${1:-} == full ]]; then
    limit=(-runs=1000000)
    long=-long
    export FUZZ_PROCESSOR_SECONDS=${FUZZ_PROCESSOR_SECONDS:-600}
fi
targets=("${@:2}")
# Recording where each block came from is slow, and running a failed input again tells it.
export ASAN_OPTIONS=quarantine_size_mb=8:allocator_release_to_os_interval_ms=-1:malloc_context_size=2
export UBSAN_OPTIONS=print_stacktrace=1 OPENBLAS_NUM_THREADS=1
((${#targets[@]})) || targets=(osc rpc profile scene score midi scala audio sfz)
declare -A syntax=([osc]=osc [rpc]=json [profile]=json [scene]=json [score]=score [midi]=midi [scala]=scala
    [audio]=audio [sfz]=sfz)
commands="protocol/commands protocol/scenes dsp/voices"
declare -A vocabulary=([osc]=$commands [rpc]="$commands protocol/rpc" [score]=$commands [profile]=protocol/profiles
    [scene]="protocol/scenes protocol/midi/setup.c protocol/autoplay dsp/voices" [sfz]=protocol/sfz)

# The addresses, keys and names that some sources spell out, alone or in a document's outline.
words() {
    (cd "$top" && grep -rhoE '"[a-z_/-][a-z0-9_/-]{1,23}"' "$@" | tr -d '"' &&
        grep -rhzoP '(?i)outline(\[\] =)?(\s|\\|"[a-z0-9_ ()]*"|(?-i:[A-Z_]+))+' "$@" | grep -aoP '"[^"]*"' |
        grep -oE '[a-z][a-z0-9_]+') | sort -u
}

# The target's own dictionary, and its words, each also as a whole field or argument.
dictionary() {
    local parts
    cat "$here/dictionaries/${syntax[$1]}.dict"
    read -ra parts <<<"${vocabulary[$1]:-}"
    ((${#parts[@]})) || return 0
    words "${parts[@]}" | case ${syntax[$1]} in
    json) sed 's|.*|"&"\n"\\"&\\": 1, "|' ;;
    score) sed 's|.*|"&"\n" & 1"|' ;;
    *) sed 's|.*|"&"|' ;;
    esac
}

# Edges are those of all the code in the fuzzer, most of which a target cannot reach.
report() {
    awk -v target="$1" '/inline 8-bit counters/ { sub(/.*\(/, ""); all = $1 }
        /^#[0-9]+.* cov: / { sub(/.* cov: /, ""); edges = $1 }
        /^stat::number_of_executed_units/ { inputs = $2 }
        /^processor seconds/ { seconds = $3 + $4 }
        END { printf "%s: %d inputs in %.0f s of processor time; %d of %d edges\n", target, inputs, seconds, edges, all }' "$2"
}

run_target() {
    local target=$1 folder=$build/fuzz-runs/$1
    rm -rf "$folder"
    mkdir -p "$folder/corpus" "$folder/scratch"
    dictionary "$target" >"$folder/dictionary"
    # The entropic schedule would take a fifth of the time.
    # A hang is a fault, but a slow design under sanitizers on a busy machine is not.
    local TIMEFORMAT='processor seconds %U %S'
    (cd "$folder/scratch" && time FUZZ_TARGET=$target \
        "$build/tests/fuzzer$long" -entropic=0 -seed="${FUZZ_SEED:-1}" "${limit[@]}" -max_len=4096 -timeout=120 \
        -close_fd_mask=2 -print_funcs=0 -print_final_stats=1 -dict=../dictionary -artifact_prefix="$folder/" \
        ../corpus "$here/seeds/$target") >"$folder/log" 2>&1
}

make -s --no-print-directory -C "$build" -j"$(nproc)" FUZZ_LONG=$long "tests/fuzzer$long" || exit
failed=0
for target in "${targets[@]}"; do
    log=$build/fuzz-runs/$target/log
    if run_target "$target"; then
        report "$target" "$log"
    else
        grep -avE '^(#[0-9]+\s|INFO|stat::|0x)|fuzzer::' "$log" | cut -c 1-300 | tail -n 60
        echo "$target: FAILED; see $log"
        failed=$((failed + 1))
    fi
done
echo "$((${#targets[@]} - failed)) passed, $failed failed"
((failed == 0))
