#include "tests/cluster/conversation.h"

#include "lib/tuning.h"
#include "tests/lib/calls.h"

static const char *const QUERIES[] = {
    "SELECT ?a (SUM(?b) AS ?n) (MIN(?m) AS ?l) { ?p :age ?a, ?b ; :name ?m FILTER (?a > 3) } "
    "GROUP BY ?a",
    "SELECT * { ?p :name ?n OPTIONAL { ?p :age ?a FILTER (STRLEN(?n) < ?a) } "
    "MINUS { ?p :knows :p1 } BIND (EXISTS { ?p :age 3 } || ?a IN (1, 2) AS ?x) } "
    "ORDER BY DESC(?x) ?n LIMIT 3",
    "SELECT (COUNT(*) AS ?n) { ?p :age ?a . ?k :knows ?p, ?q { ?k :age ?b } UNION { ?k :name ?b } "
    "VALUES ?a { 1 2 3 } }",
    "SELECT * FROM :a FROM :b FROM NAMED :c { { ?p :knows+ ?q } UNION "
    "{ GRAPH ?g { ?s ?p <<( ?a ?b ?c )>> } GRAPH ?h {} } }",
    "SELECT * { { SELECT DISTINCT ?p ?a { ?p :age ?a, ?b FILTER sameTerm(?a, ?b) } } "
    "?p :knows [ :knows* ?k ] }",
};

void conversation_hold(TestCluster *cluster, Tap *tap)
{
    test_cluster_load(cluster, test_people(40), NULL);
    septet_close(test_cluster_start(cluster, &(ExecutionOptions){0}));
    tap_start(tap, septet_node_address(cluster->nodes[0]));
    Buffer lines = {0};
    buffer_printf(&lines, "%s\n%s\n%s\n", tap->address, septet_node_address(cluster->nodes[1]),
                  septet_node_address(cluster->nodes[2]));
    SeptetOpenOptions options = {sizeof options, .patience = 60};
    SeptetStore *store =
        septet_open(scratch_file("tapped.cluster", buffer_span(&lines)), &options, &cause);
    assert_works(store);
    for (size_t i = 0; i <= 2 * COUNT_OF(QUERIES); i++) {
        tuning_set(store,
                   &(ExecutionOptions){.join = i % 2 ? JOIN_HASH : JOIN_INDEX, .split_rows = 1});
        SeptetAnswer *answer =
            i ? septet_query(store, septet_text(QUERIES[(i - 1) / 2]), NULL, &cause)
              : septet_dump(store, NULL, NULL, &cause);
        assert_works(answer && septet_answer_skip(answer, &cause));
        septet_answer_free(answer);
    }
    septet_close(store);
    tap_stop(tap);
    buffer_free(&lines);
}
