#!/usr/bin/env bash
# The program runs on the first kind of x86-64, which has no AVX2, SSE4 or POPCNT.
source tests/release/common.sh

old='qemu-x86_64 -cpu Opteron_G1 build/septet'
exchange "$old" build/septet
exchange build/septet "$old"
