# shellcheck shell=bash
# Runs builds and stages, and counts their tests. The script that sources this sets $python, $logs and $self, and
# runs FUNCTION when it is called as "$self --step FUNCTION".
#
# A step that can name its tests appends "passed NAME" or "failed NAME" to the file $BELFRY_RESULTS. Another may end with
# "N passed, N failed". Any other counts as one test, but a build counts only if it fails.
# shellcheck disable=SC2154

harness=$(dirname "$(realpath "${BASH_SOURCE[0]}")")

# scaled LIMIT
scaled() {
    awk -v limit="$1" -v factor="${BELFRY_TIME_FACTOR:-1}" 'BEGIN { print limit * factor }'
}

# results_from_log NAME LOG STATUS
results_from_log() {
    local line outcome count i
    line=$(grep -aE '[0-9]+ passed, [0-9]+ failed' "$2" | tail -n 1)
    [[ $line || $3 != 0 || $1 == build-* ]] || echo "passed $1"
    for outcome in passed failed; do
        count=$(grep -oE "[0-9]+ $outcome" <<<"$line" | tr -dc 0-9)
        for ((i = 1; i <= ${count:-0}; i++)); do echo "$outcome $1 $i"; done
    done
}

# run_step NAME FUNCTION SECONDS
run_step() {
    local name=$1 log=$logs/$1.log results=$logs/$1.results started=$SECONDS status=0
    local TIMEFORMAT='%0U + %0S' processor limit
    limit=$(scaled "$3")
    processor=$({ time BELFRY_RESULTS=$results "$python" "$harness/processes.py" "$limit" "$self" --step "$2" \
        >"$log" 2>&1 </dev/null; } 2>&1) || status=$?
    [[ -s $results ]] || results_from_log "$name" "$log" "$status" >"$results"
    if ((status == 124)); then
        echo "failed $name, at its time limit of $limit s" >>"$results"
    elif ((status != 0)) && ! grep -q '^failed' "$results"; then
        echo "failed $name" >>"$results"
    fi
    if grep -q '^failed' "$results"; then
        printf '%s\nFAILED %s in %d s; all of its output is in %s\n' \
            "$(tail -n 80 "$log")" "$name" $((SECONDS - started)) "$log"
        return 1
    fi
    printf 'ok     %-12s %4d in %3d s, with %3d s of processor time\n' \
        "$name" "$(wc -l <"$results")" $((SECONDS - started)) $((processor))
}

# A test counts once, however many builds ran it, and has passed only if it did in all of them.
finish() {
    awk '{ name = substr($0, 8); if (!(name in seen)) tests++; seen[name] }
        $1 == "failed" && !(name in failures) { failures[name]; failed++; print "FAILED " name }
        END { print tests - failed " passed, " failed + 0 " failed"; exit failed > 0 }' "$logs"/*.results
    exit
}
