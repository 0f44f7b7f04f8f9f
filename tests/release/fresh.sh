#!/usr/bin/env bash
# In a new Debian root, a clone of the last commit passes ./run demo and ./run test.
source tests/release/common.sh

root=$work/fresh
new_root "$root"
git clone --quiet "file://$PWD" "$root/root/septet"
for command in demo test; do
    say "./run $command"
    inside "$root" "cd /root/septet && ./run $command"
done
rm -rf --one-file-system "$root"
