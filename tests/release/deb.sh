#!/usr/bin/env bash
# The package installs in a new Debian root, and an ordinary user there loads schema.org, queries it
# and opens the workbench. The browser runs outside.
source tests/release/common.sh

schema=${SCHEMA_ORG:-../shared/real/schemaorg-30.ttl}
if [[ ! -f $schema ]]; then
    echo "There is no $schema: set SCHEMA_ORG to a copy of schema.org in Turtle." >&2
    exit 1
fi
package=$(./run package)
root=$work/deb
new_root "$root"
install -m 644 "$package" "$root/tmp/septet.deb"
install -m 644 "$schema" "$root/tmp/schema.ttl"

as_user() {
    inside "$root" "cd /home/user &&
        exec setpriv --reuid user --regid user --clear-groups --pdeathsig keep --reset-env $1"
}

say 'Installing'
inside "$root" 'apt-get update -qq && useradd --create-home user
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends /tmp/septet.deb \
        >/dev/null'
expect libseptet.so.0 inside "$root" 'ldconfig -p'
expect 'septet load' man --local-file "$root/usr/share/man/man1/septet.1.gz"
cp "$root/usr/share/doc/septet/examples/septet.service" "$root/etc/systemd/system/"
systemd-analyze verify --root "$root" --man=no --recursive-errors=no septet.service

say 'Loading and asking'
as_user 'septet load schema /tmp/schema.ttl'
expect schema.org/CreativeWork as_user \
    "septet query schema 'SELECT ?class { schema:Book rdfs:subClassOf ?class }'"

say 'The workbench'
coproc as_user 'timeout 600 septet serve schema --listen 127.0.0.1:0' 2>"$work/serve.log"
server=$COPROC_PID
read -r url <&"${COPROC[0]}"
trap 'kill -KILL $(ps -o pid= --ppid "$server"); wait' EXIT
SEPTET=septet PYTHONPATH=tests/http python3 -B tests/release/workbench.py "$url"
