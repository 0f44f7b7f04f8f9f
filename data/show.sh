# shellcheck shell=bash
# What the demos share: they run PROGRAM, their first argument, in a temporary folder with the sample.
set -euo pipefail

program=$(realpath "${1:?usage: $0 PROGRAM}")
sample=$(realpath "$(dirname "${BASH_SOURCE[0]}")/solar-system.ttl")
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"
cp "$sample" .

# show TITLE ARGUMENT...: prints a command as it would be typed, and runs it.
show() {
    local word typed=septet
    for word in "${@:2}"; do
        [[ $word =~ ^[[:alnum:]:./_-]+$ ]] && typed+=" $word" || typed+=" '$word'"
    done
    printf '\n# %s\n$ %s\n' "$1" "$typed"
    "$program" "${@:2}"
}
