#!/usr/bin/env bash
# A project outside the checkout takes the last commit by FetchContent. tests/packaging has the
# ways that need no second build: pkg-config and find_package.
source tests/release/common.sh

outside=$(mktemp -d)
trap 'rm -rf "$outside"' EXIT
cp tests/packaging/consumer/CMakeLists.txt examples/query.c data/solar-system.ttl "$outside"
cmake -S "$outside" -B "$outside/build" -G Ninja --log-level=WARNING \
    -DREPOSITORY="file://$PWD" -DCOMMIT="$(git rev-parse HEAD)"
cmake --build "$outside/build" --parallel "$(nproc)" -- --quiet
for program in with_shared with_static; do
    expect :Sun "$outside/build/$program" "$outside/$program.store" "$outside/solar-system.ttl" \
        'SELECT * { ?star a :Star }'
done
