#!/usr/bin/env bash
# Clang builds all without a warning, and the tests pass.
source tests/release/common.sh

build_in "$work/clang" -DCMAKE_C_COMPILER=clang -DCMAKE_CXX_COMPILER=clang++
ctest --test-dir "$work/clang" --parallel "$(nproc)" --output-on-failure --no-tests=error
