#!/usr/bin/env bash
# run.sh BUILD [SECONDS [NAME...]] fuzzes the targets one after another, and prints a line for each.
# BUILD/fuzz/NAME/ keeps the corpus from run to run, with the log and any finding beside it.
set -euo pipefail
build=$1 seconds=${2:-600} names=("${@:3}") status=0
((${#names[@]})) || names=(turtle sparql results xsd http wire store)

for name in "${names[@]}"; do
    folder=$build/fuzz/$name
    mkdir -p "$folder/corpus"
    # The targets sync their stores, which costs nothing in memory.
    scratch=$(mktemp -d -p /dev/shm)
    TIMEFORMAT='%0R %0U %0S'
    outcome=clean
    { time TMPDIR=$scratch SEPTET_FUZZ_TARGET=$name SEPTET_FUZZ_CORPUS=$folder/corpus \
        ASAN_OPTIONS=allocator_may_return_null=1:quarantine_size_mb=32 \
        UBSAN_OPTIONS=print_stacktrace=1 \
        "$build/tests/septet-fuzz" -max_total_time="$seconds" -max_len=4096 -timeout=60 \
        -entropic=0 -malloc_limit_mb=1048576 -print_final_stats=1 -artifact_prefix="$folder/" \
        "$folder/corpus" >"$folder/log" 2>&1; } 2>"$scratch/time" ||
        outcome="FINDING: see $folder/log" status=1
    read -r wall user system < <(tail -n 1 "$scratch/time")
    runs=$(sed -n 's/^stat::number_of_executed_units: *//p' "$folder/log")
    echo "fuzz $name: ${runs:-0} inputs in $wall s, $((user + system)) s of CPU; $outcome"
    rm -r "$scratch"
done
exit "$status"
