# shellcheck shell=bash
# What the checks of a release share. Each runs from the root of the checkout, by ./run release,
# and keeps what it makes under build-release/.
set -euo pipefail

work=$PWD/build-release
mkdir -p "$work"

say() {
    printf '\n== %s\n' "$*"
}

# expect TEXT COMMAND...: the command succeeds, and its output holds the text.
expect() {
    local output
    output=$("${@:2}")
    [[ $output == *"$1"* ]] && return
    printf '%s\nlacks "%s" in:\n%s\n' "${*:2}" "$1" "$output" >&2
    return 1
}

# build_in FOLDER [CMAKE OPTION...]: an optimised build, in which a warning is an error.
build_in() {
    cmake -B "$1" -G Ninja --log-level=WARNING -DCMAKE_BUILD_TYPE=Release -DSEPTET_WERROR=ON "${@:2}"
    cmake --build "$1" --parallel "$(nproc)" -- --quiet
}

# The Debian release of this machine, and the mirror that its apt takes it from.
suite=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
mirror() {
    # shellcheck disable=SC2016
    apt-get indextargets --format '$(REPO_URI)' "Codename: $suite" 'Label: Debian' | sed -n 1p
}

# new_root FOLDER: the least that is Debian. It needs root.
new_root() {
    local base=$work/base
    if [[ ! -d $base ]]; then
        rm -rf "$base.part"
        unshare --mount debootstrap --variant=minbase "$suite" "$base.part" "$(mirror)" >"$base.log"
        # No package starts a service, and dpkg does not wait for the disk.
        printf '#!/bin/sh\nexit 101\n' | install /dev/stdin "$base.part/usr/sbin/policy-rc.d"
        echo force-unsafe-io >"$base.part/etc/dpkg/dpkg.cfg.d/unsafe-io"
        printf '127.0.0.1 localhost\n::1 localhost\n' >"$base.part/etc/hosts"
        mv "$base.part" "$base"
    fi
    rm -rf --one-file-system "$1"
    cp -a "$base" "$1"
}

# inside FOLDER SCRIPT: runs the script in that root. Its mounts and processes end with it.
inside() {
    # shellcheck disable=SC2016
    unshare --mount --pid --kill-child sh -ec '
        mount --bind "$0" "$0" && mount -t proc proc "$0/proc"
        mount --rbind /dev "$0/dev" && mount --rbind /sys "$0/sys"
        exec chroot "$0" env -i HOME=/root PATH=/usr/sbin:/usr/bin:/sbin:/bin bash -ec "$1"' "$@"
}

# exchange WRITER READER: a store that one command writes, with commits still in its log, is sound
# and the same for the other. Each is a program, perhaps behind an emulator.
exchange() {
    local store=$work/exchanged writer reader
    read -ra writer <<<"$1"
    read -ra reader <<<"$2"
    rm -rf "$store"
    build/septet-generate 200K | "${writer[@]}" load "$store" - data/solar-system.ttl
    "${writer[@]}" tag "$store" loaded
    "${writer[@]}" update "$store" 'DELETE DATA { :Io :orbits :Jupiter } ;
        INSERT DATA { GRAPH :new { :Io :note "Ἰώ"@el, -1.50, <<( :Io :orbits :Jupiter )>> } }'
    expect 'is sound' "${reader[@]}" verify "$store"
    "${writer[@]}" dump "$store" >"$store.nq"
    "${reader[@]}" dump "$store" | cmp - "$store.nq"
    expect true "${reader[@]}" query "$store" 'ASK { GRAPH ?g { ?s :note "Ἰώ"@el, -1.50 } }'
    expect true "${reader[@]}" query "$store" --at loaded 'ASK { :Io :orbits :Jupiter }'
    "${reader[@]}" compact "$store"
    expect 'is sound' "${writer[@]}" verify "$store"
    echo "$(wc -l <"$store.nq") statements from $1 read the same by $2"
    rm -r "$store" "$store.nq"
}
