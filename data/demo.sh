#!/usr/bin/env bash
# demo.sh PROGRAM: loads the sample into a temporary store, and shows some commands on it.
# shellcheck source=data/show.sh
source "$(dirname "${BASH_SOURCE[0]}")/show.sh"

ask() {
    show "$1" query solar --format table "$2"
}

show 'Load a Turtle file. Its prefixes are remembered.' load solar solar-system.ttl
show 'What the store holds.' info solar
show 'One triple pattern: all that is known of Titan.' match solar :Titan '?' '?'
show 'A range in an index: the launches of 1977.' match solar '?' :launched '?' \
    --from '"1977-01-01"^^xsd:date' --to '"1977-12-31"^^xsd:date'

ask 'A join: who found the moons of Uranus?' '
    SELECT ?moon ?astronomer ?year {
        ?moon :orbits :Uranus ; :discoveredIn ?year ; :discoveredBy ?person .
        ?person rdfs:label ?astronomer
    } ORDER BY ?year ?moon'

ask 'A filter: which moons are larger than Mercury?' '
    SELECT ?moon ?planet ?radius {
        :Mercury :radiusKm ?limit .
        ?moon a :Satellite ; :orbits ?planet ; :radiusKm ?radius
        FILTER (?radius > ?limit)
    } ORDER BY DESC(?radius)'

ask 'Paths and groups: the missions here that reached each planet or its moons.' '
    SELECT ?planet (COUNT(DISTINCT ?mission) AS ?missions) (MIN(YEAR(?date)) AS ?first) {
        ?planet a/rdfs:subClassOf :Planet .
        ?mission (:flewBy|:enteredOrbitOf|:landedOn)/:orbits? ?planet ; :launched ?date
    } GROUP BY ?planet ORDER BY DESC(?missions) ?planet'

printf '\nTo explore it yourself:\n  %s load solar %s\n  %s shell solar\n' "$1" \
    "$(dirname "${BASH_SOURCE[0]}")/solar-system.ttl" "$1"
