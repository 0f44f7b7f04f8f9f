#!/usr/bin/env bash
# cluster-demo.sh PROGRAM: three nodes on loopback, for two shards, one of which has two replicas.
# shellcheck source=data/show.sh
source "$(dirname "${BASH_SOURCE[0]}")/show.sh"

nodes=()
trap 'kill "${nodes[@]}" 2>/dev/null || true; wait; rm -rf "$folder"' EXIT

# start SHARD: starts a node on a free port, and sets `address`.
start() {
    printf '$ septet node solar/shard-%s --listen tcp://127.0.0.1:0 --keys keys &\n' "$1"
    mkfifo announced
    "$program" node "solar/shard-$1" --listen tcp://127.0.0.1:0 --keys keys --quiet >announced &
    nodes+=($!)
    read -r address <announced
    rm announced
    echo "$address"
}

ask() {
    show "$1" query solar.cluster --keys keys "${@:2}"
}

join='
    SELECT ?moon ?astronomer ?year {
        ?moon :orbits :Uranus ; :discoveredIn ?year ; :discoveredBy ?person .
        ?person rdfs:label ?astronomer
    } ORDER BY ?year ?moon'
groups='
    SELECT ?planet (COUNT(*) AS ?moons) (MAX(?radius) AS ?largest) {
        ?moon a :Satellite ; :orbits ?planet ; :radiusKm ?radius
    } GROUP BY ?planet ORDER BY DESC(?largest) LIMIT 3'

show 'Split a file by subject into two stores.' load solar solar-system.ttl --shards 2
show 'Keys encrypt the traffic, and let each side check the other.' keygen keys
printf '\n# Start two nodes for shard 0, and one for shard 1.\n'
start 0 && printf '%s ' "$address" >solar.cluster
start 0 && echo "$address" >>solar.cluster
start 1 && echo "$address" >>solar.cluster
printf '\n# A cluster file has a line for each shard.\n$ cat solar.cluster\n'
cat solar.cluster

ask 'It stands where a store would. A join between subjects:' --format table "$join"
ask 'Groups:' --format table "$groups"
ask 'What ran where, and what it moved.' --profile "$groups"

printf '\n# Kill a replica of shard 0.\n$ kill -KILL %s\n' "${nodes[0]}"
{ kill -KILL "${nodes[0]}" && wait "${nodes[0]}"; } 2>/dev/null || true
ask 'The other replica answers.' --format table "$join"
ask 'The groups again.' --format table "$groups"

printf '\n# Kill the only replica of shard 1.\n$ kill -KILL %s\n' "${nodes[2]}"
{ kill -KILL "${nodes[2]}" && wait "${nodes[2]}"; } 2>/dev/null || true
status=0
ask 'Now there is an error, and no half answer.' --format table "$groups" 2>&1 || status=$?
((status == 3))
