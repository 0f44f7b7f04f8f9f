#!/usr/bin/env bash
# A cross build for arm64 passes the tests that are written in C under qemu-user, and its stores are
# those of this machine.
source tests/release/common.sh

# Unpacks the libraries of packages.txt for arm64. The machine's own apt and dpkg stay as they are.
make_sysroot() {
    local state=$1.apt libraries link
    rm -rf "$1.part" "$state"
    mkdir -p "$1.part" "$state"/{lists,archives}/partial
    echo "deb $(mirror) $suite main" >"$state/sources.list"
    : >"$state/status"
    local apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64
        -o "APT::Sandbox::User=$(id -un)" -o "Dir::State=$state" -o "Dir::Cache=$state"
        -o "Dir::State::status=$state/status" -o "Dir::Etc::SourceList=$state/sources.list"
        -o Dir::Etc::SourceParts=-)
    read -ra libraries < <(sed -n 's/^build: //p' packages.txt | tr ' ' '\n' |
        grep -e '-dev$' -e '^check$' | xargs)
    "${apt[@]}" update
    "${apt[@]}" install --yes --download-only --no-install-recommends "${libraries[@]}" libc-bin
    find "$state/archives" -name '*.deb' -exec dpkg-deb --extract {} "$1.part" \;
    find "$1.part" -type l -lname '/*' | while read -r link; do
        ln -sfnr "$1.part$(readlink "$link")" "$link"
    done
    rm -r "$state" && mv "$1.part" "$1"
}

sysroot=$work/arm64-sysroot
[[ -d $sysroot ]] || make_sysroot "$sysroot"
build_in "$work/arm64" --toolchain "$PWD/cmake/arm64.cmake" -DCMAKE_SYSROOT="$sysroot"

say 'Stores, both ways'
exchange "$work/arm64/tests/septet-emulated" build/septet
exchange build/septet "$work/arm64/tests/septet-emulated"

say 'Tests'
ctest --test-dir "$work/arm64" --parallel "$(nproc)" --output-on-failure --no-tests=error
