#!/usr/bin/env bash
# live-demo.sh PROGRAM: etcd and six nodes on loopback, for two shards of three replicas.
# shellcheck source=data/show.sh
source "$(dirname "${BASH_SOURCE[0]}")/show.sh"

declare -A pids
trap '{ kill -KILL "${pids[@]}"; wait; } 2>/dev/null || true; rm -rf "$folder"' EXIT

# await COMMAND...: runs it until it succeeds, for two minutes at most.
await() {
    local deadline=$((SECONDS + 120))
    until "$@"; do
        ((SECONDS < deadline)) || exit 1
        sleep 0.1
    done
}

# etcd makes its folder only once it has its ports.
etcd_has_settled() {
    [[ -d etcd/member ]] || ! kill -0 "${pids[etcd]}" 2>/dev/null
}

start_etcd() {
    local port=$((20000 + RANDOM % 10000))
    etcd --data-dir etcd --listen-peer-urls "http://127.0.0.1:$((port + 1))" \
        --listen-client-urls "http://127.0.0.1:$port" \
        --advertise-client-urls "http://127.0.0.1:$port" >etcd.log 2>&1 &
    pids[etcd]=$!
    cluster=etcd://127.0.0.1:$port/solar
    await etcd_has_settled
    [[ -d etcd/member ]]
}

# start NAME SHARD
start() {
    printf '$ septet node %s --listen tcp://127.0.0.1:0 --join %s --shard %s &\n' "$1" "$cluster" "$2"
    "$program" node "$1" --listen tcp://127.0.0.1:0 --join "$cluster" --shard "$2" --quiet >/dev/null &
    pids[$1]=$!
}

stop() {
    printf '$ kill -KILL %s\n' "${pids[$1]}"
    { kill -KILL "${pids[$1]}" && wait "${pids[$1]}"; } 2>/dev/null || true
    unset "pids[$1]"
}

all_are_current() {
    [[ $("$program" cluster status "$cluster" 2>&1 | grep -c ' current ') == 6 ]]
}

visited='SELECT ?moon ?visits { ?moon :visits ?visits } ORDER BY ?moon'

printf '\n# A live cluster takes writes. It needs etcd.\n$ etcd &\n'
await start_etcd
show 'Make a cluster of two shards.' cluster init "$cluster" --shards 2 --quiet
printf '\n# Give each shard three replicas.\n'
for host in a b c; do
    start "${host}0" 0
    start "${host}1" 1
done
await all_are_current
show 'Its address stands where a store would.' load "$cluster" solar-system.ttl
show 'An update is atomic across shards.' update "$cluster" \
    'INSERT { ?moon :visits 1 } WHERE { ?moon :orbits :Uranus }'

printf '\n# Lose a replica, with its folder.\n'
stop a0
echo '$ rm -r a0' && rm -r a0
show 'Two of three are enough to write.' update "$cluster" \
    'DELETE { ?moon :visits ?n } INSERT { ?moon :visits ?m } WHERE { ?moon :visits ?n BIND (?n + 1 AS ?m) }'
printf '\n# Start it again. It copies a peer.\n'
start a0 0
await all_are_current
show 'All six have their shard.' cluster status "$cluster"

printf '\n# Kill its two peers.\n'
stop b0
stop c0
status=0
show 'One replica is too few to write, so nothing changes.' update "$cluster" 'CLEAR ALL' 2>&1 ||
    status=$?
((status == 3))
show 'It is enough to read.' query "$cluster" --format table "$visited"
