/* What runs where and what it moves, and how both ends take messages that are lost or malformed.
 * That the answers are right is for tests/query/random_test.c and tests/w3c/sparql_test.c.
 *
 *     SEPTET_MUTATIONS   how many malformed requests a node is sent
 */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "cluster/wire.h"
#include "lib/tuning.h"
#include "tests/cli/program.h"
#include "tests/cluster/tap.h"
#include "tests/query/answers.h"
#include "tests/support/clusters.h"

enum {
    PEOPLE = 20000
};

static TestCluster cluster;
static SeptetStore *store;

static void start(size_t people)
{
    test_cluster_load(&cluster, test_people(people), NULL);
    store = test_cluster_start(&cluster, &(ExecutionOptions){0});
}

static void finish(void)
{
    septet_close(store);
    test_await_idle_nodes(scratch_path("test.cluster"));
    test_cluster_stop(&cluster);
}

/* Shard 0 is then behind the tap, and `spare` is its second replica. */
static void reopen_through(const Tap *tap, const char *spare, double patience)
{
    Buffer lines = {0};
    buffer_printf(&lines, "%s %s\n%s\n%s\n", tap->address, spare,
                  septet_node_address(cluster.nodes[1]), septet_node_address(cluster.nodes[2]));
    septet_close(store);
    SeptetError *cause;
    store =
        septet_open(scratch_file("tapped.cluster", buffer_span(&lines)),
                    &(SeptetOpenOptions){sizeof(SeptetOpenOptions), .patience = patience}, &cause);
    must(store || fail_with_library_error(cause, &test_error));
    buffer_free(&lines);
}

typedef struct {
    uint64_t rows, bytes, trips;
    char plan[4096];
} Run;

static bool try_to_run(const char *text, const SeptetQueryOptions *options, Run *run)
{
    SeptetError *cause;
    SeptetText plan = {0};
    SeptetAnswer *answer = septet_query(store, septet_text(text), options, &cause);
    bool ok = (answer && septet_answer_skip(answer, &cause) &&
               septet_answer_explain(answer, &plan, &cause)) ||
              fail_with_library_error(cause, &test_error);
    *run = (Run){ok ? septet_answer_rows(answer) : 0};
    snprintf(run->plan, sizeof run->plan, "%.*s", (int)plan.size, ok ? plan.data : "");
    for (char *at = run->plan; (at = strstr(at, ", bytes "));) {
        run->bytes += strtoull(at + strlen(", bytes "), &at, 10);
        run->trips += strtoull(at + strlen(", round trips "), &at, 10);
    }
    septet_answer_free(answer);
    return ok;
}

static const struct {
    const char *query, *plan;
    uint64_t rows, most_bytes, most_trips;
} PLANS[] = {
    {"SELECT * { :p7 :name ?n ; :knows ?k }", "remote on shard ", 2, 500, 1},
    {"SELECT ?a (COUNT(*) AS ?n) (AVG(STRLEN(?m)) AS ?l) { ?p :age ?a ; :name ?m } GROUP BY ?a",
     "| group by ?a", 50, 3000, 1},
    {"SELECT DISTINCT ?a { ?p :age ?a }", "equal rows dropped", 50, 1500, 1},
    {"SELECT * { ?p :name ?n } ORDER BY ?n LIMIT 5", "| sort ?n, top 5", 5, 1500, 1},
    {"SELECT * { ?p :name ?n FILTER STRENDS(?n, ' 77') OPTIONAL { ?p :age ?a } }",
     "| join (optional)", 1, 1500, 1},
    {"SELECT * { :p7 :knows ?k . ?k :name ?n OPTIONAL { ?k :age ?a } }", "on the shard of each ?k",
     2, 1500, 2},
    {"SELECT * { ?p :name 'Person 9' . ?fan :knows ?p }", "on all 3 shards, given ?p", 2, 1500, 2},
    {"SELECT * { ?p :age ?a FILTER (?a < 8) ?fan :knows ?p ; :name ?n }", "through a filter of ?p",
     6400, 100000, 2},
    {"SELECT * { :p0 :knows+ ?p }", "on the shard of each", PEOPLE, 400000, 16},
    {"SELECT DISTINCT ?k { ?p :knows ?k }", "distinct ?k", PEOPLE, 400000, 1},
};

START_TEST(little_is_moved)
{
    start(PEOPLE);
    for (size_t i = 0; i < COUNT_OF(PLANS); i++) {
        Run run;
        assert_ok(try_to_run(PLANS[i].query, NULL, &run));
        ck_assert_msg(strstr(run.plan, PLANS[i].plan) && run.rows == PLANS[i].rows &&
                          run.bytes <= PLANS[i].most_bytes && run.trips <= PLANS[i].most_trips,
                      "%s\n%s", PLANS[i].query, run.plan);
    }
    finish();
}
END_TEST

START_TEST(a_dump_passes_through_less_memory_than_its_terms_take)
{
    enum {
        TEXTS = 2400,
        TEXT_SIZE = 10000,
    };
    Buffer text = {0};
    for (int i = 0; i < TEXTS; i++)
        buffer_printf(&text, "<urn:s%d> <urn:p> \"%0*d\" .\n", i, TEXT_SIZE, i);
    test_cluster_load(&cluster, scratch_file("long.nt", buffer_span(&text)), NULL);
    store = test_cluster_start(&cluster, &(ExecutionOptions){.block_rows = 16});
    tuning_set(store, &(ExecutionOptions){.block_rows = 16});

    SeptetQueryOptions options = {sizeof options, .memory = text.size * 3 / 4};
    SeptetError *cause = NULL;
    SeptetAnswer *answer = septet_dump(store, NULL, &options, &cause);
    long sum = 0;
    for (const SeptetTerm *row; answer && septet_answer_next(answer, &row, &cause) && row;)
        sum += row[OBJECT].text.size == TEXT_SIZE &&
               row[OBJECT].text.data[TEXT_SIZE - 1] ==
                   row[SUBJECT].text.data[row[SUBJECT].text.size - 1];
    must(!cause || fail_with_library_error(cause, &test_error));
    ck_assert_int_eq(sum, TEXTS);
    septet_answer_free(answer);
    buffer_free(&text);
    finish();
}
END_TEST

/* One tag is so popular that the join has hundreds of times the rows that its counts suggest. */
START_TEST(bins_give_way_where_they_would_outgrow_the_memory)
{
    enum {
        THINGS = 70000,
        POPULAR = 3000,
    };
    Buffer text = {0};
    for (int i = 0; i < THINGS; i++)
        buffer_printf(&text, "<urn:a%d> <urn:tag> %d .\n<urn:b%d> <urn:about> %d .\n", i,
                      i < POPULAR ? 0 : i, i, i < POPULAR ? 0 : i);
    test_cluster_load(&cluster, scratch_file("tags.ttl", buffer_span(&text)), NULL);
    store = test_cluster_start(&cluster, &(ExecutionOptions){0});
    static const char query[] =
        "SELECT ?a { ?a <urn:tag> ?t . ?b <urn:about> ?t BIND (?t = 0 AS ?c) } GROUP BY ?a "
        "HAVING (COUNT(?b) = IF(SAMPLE(?c), 3000, 1))";
    for (uint64_t memory = 40 * MIB; memory <= 4 * GIB; memory *= 64) {
        Run run;
        assert_ok(try_to_run(
            query, &(SeptetQueryOptions){sizeof(SeptetQueryOptions), .memory = memory}, &run));
        ck_assert_msg(strstr(run.plan, "bins by ?a") && run.rows == THINGS, "%s", run.plan);
        ck_assert_msg(!strstr(run.plan, "round trips 2") == (memory > GIB), "%s", run.plan);
    }
    buffer_free(&text);
    finish();
}
END_TEST

#define EVERYTHING "SELECT * { ?s ?p ?o }"

START_TEST(a_node_that_is_cut_off_costs_no_row)
{
    start(PEOPLE / 4);
    Tap tap;
    Run run;
    tap_start(&tap, septet_node_address(cluster.nodes[0]));
    reopen_through(&tap, "", 1);

    tap.passing = 2; /* the counts, and the first rows */
    assert_fails(try_to_run(EVERYTHING, NULL, &run), STATUS_UNAVAILABLE);
    assert_contains(test_error.message, tap.address);
    assert_fails(try_to_run(EVERYTHING,
                            &(SeptetQueryOptions){sizeof(SeptetQueryOptions), .timeout = 0.05},
                            &run),
                 STATUS_TIMEOUT);

    tap.passing = LONG_MAX;
    reopen_through(&tap, "", 60);
    tap.newer = true;
    assert_fails(try_to_run(EVERYTHING, NULL, &run), STATUS_UNAVAILABLE);
    assert_contains(test_error.message, "it speaks version 2");
    tap.newer = false;
    assert_ok(try_to_run(EVERYTHING, NULL, &run));
    ck_assert_uint_eq(run.rows, PEOPLE);

    reopen_through(&tap, septet_node_address(cluster.nodes[0]), 60);
    tap.newer = true;
    for (int i = 0; i < 8; i++) {
        assert_ok(try_to_run(EVERYTHING, NULL, &run));
        ck_assert_uint_eq(run.rows, PEOPLE);
    }
    tap_stop(&tap);
    tap_free(&tap);
    finish();
}
END_TEST

/* Returns the type of the first answer to that call, after which it says stop. */
static WireType await_answer(void *socket, uint64_t call, Error *refusal)
{
    WireHead head = {0};
    while (head.call != call || head.type == WIRE_ALIVE || !head.type) {
        zmq_msg_t frame;
        zmq_poll(&(zmq_pollitem_t){socket, -1, ZMQ_POLLIN}, 1, -1);
        if (socket_receive(socket, &frame, 1) && wire_read_head(frame_span(&frame), &head) &&
            head.type == WIRE_FAILED) {
            Packet *packet = packet_copy(frame_span(&frame), &test_error);
            packet_read_error(packet, refusal);
            memory_free(packet);
        }
        frames_close(&frame, 1);
    }
    char stop[WIRE_HEAD_SIZE];
    wire_write_head(stop, WIRE_STOP, call);
    socket_send(socket, (Span){stop, sizeof stop}, false);
    return head.type;
}

static WireType type_of(const Buffer *message)
{
    WireHead head = {0};
    wire_read_head(buffer_span(message), &head);
    return head.type;
}

static void send_changed(void *socket, const Buffer *message, uint64_t call, size_t changes,
                         uint64_t *random)
{
    Packet *packet = packet_copy(buffer_span(message), &test_error);
    for (size_t i = 0; i < changes; i++) {
        /* The later bytes are the logic, where small numbers make other sense. */
        size_t body = message->size - WIRE_HEAD_SIZE, reach = 1 + random_below(random, body);
        char *byte = &packet->bytes[message->size - 1 - random_below(random, reach)];
        *byte = (char)random_below(random, random_below(random, 4) ? 12 : 256);
    }
    packet->size -= changes && random_below(random, 16) == 0;
    socket_send(socket, packet_address(packet, call), false);
    memory_free(packet);
}

static const char *const SAMPLES[] = {
    "SELECT ?a (SUM(?b) AS ?n) (MIN(?m) AS ?l) { ?p :age ?a, ?b ; :name ?m FILTER (?a > 3) } GROUP "
    "BY ?a",
    "SELECT * { ?p :name ?n OPTIONAL { ?p :age ?a FILTER (STRLEN(?n) < ?a) } MINUS { ?p :knows :p1 "
    "} "
    "BIND (EXISTS { ?p :age 3 } || ?a IN (1, 2) AS ?x) } ORDER BY DESC(?x) LIMIT 3",
    "SELECT (COUNT(*) AS ?n) { ?p :age ?a . ?k :knows ?p, ?q { ?k :age ?b } UNION { ?k :name ?b } "
    "VALUES ?a { 1 2 3 } }",
    "SELECT * FROM :a FROM :b FROM NAMED :c { { ?p :knows+ ?q } UNION { GRAPH ?g { ?s ?p <<( ?a ?b "
    "?c )>> } GRAPH ?h {} } }",
    "SELECT * { { SELECT DISTINCT ?p ?a { ?p :age ?a, ?b FILTER sameTerm(?a, ?b) } } ?p :knows [ "
    ":knows* ?k ] }",
};

START_TEST(a_malformed_message_does_not_harm_a_node)
{
    start(40);
    Tap tap;
    Run run;
    tap_start(&tap, septet_node_address(cluster.nodes[0]));
    reopen_through(&tap, "", 60);
    for (size_t i = 0; i < 2 * COUNT_OF(SAMPLES); i++) {
        tuning_set(store,
                   &(ExecutionOptions){.join = i % 2 ? JOIN_HASH : JOIN_INDEX, .split_rows = 1});
        assert_ok(try_to_run(SAMPLES[i / 2], NULL, &run));
    }
    tap_stop(&tap);

    void *context = zmq_ctx_new(), *socket = zmq_socket(context, ZMQ_DEALER);
    ck_assert_int_eq(zmq_connect(socket, septet_node_address(cluster.nodes[0])), 0);
    Error refusal;
    socket_send(socket, SPAN("GET / HTTP/1.1\r\n\r\n"), false);
    ck_assert_int_eq(await_answer(socket, 0, &refusal), WIRE_FAILED);
    socket_send(socket, SPAN("SEPT\2\0\1\0\1\0\0\0\0\0\0\0"), false);
    ck_assert_int_eq(await_answer(socket, 1, &refusal), WIRE_FAILED);
    assert_contains(refusal.message, "speaks version 1 of the protocol, and not version 2");

    const char *setting = getenv("SEPTET_MUTATIONS");
    uint64_t random = 1, refused = 0, wanted = setting ? strtoull(setting, NULL, 10) : 2000;
    for (uint64_t call = 2; call < 2 + wanted;) {
        const Buffer *message = &tap.heard.items[random_below(&random, tap.heard.count - 1)];
        if (type_of(message) != WIRE_SURVEY && type_of(message) != WIRE_START)
            continue;
        bool starts = type_of(message) == WIRE_START, first = !starts || random_below(&random, 4);
        send_changed(socket, message, call, first ? 1 + random_below(&random, 2) : 0, &random);
        if (starts) {
            send_changed(socket, message + 1, call, !first, &random);
            /* The eval may have lost its credits. */
            char credit[WIRE_HEAD_SIZE + 1] = {[WIRE_HEAD_SIZE] = 1};
            wire_write_head(credit, WIRE_EMPTY, call);
            socket_send(socket, (Span){credit, sizeof credit}, false);
        }
        refused += await_answer(socket, call++, &refusal) == WIRE_FAILED;
    }
    ck_assert(refused > wanted / 4 && refused < wanted);
    socket_close(&socket);
    context_destroy(context);
    tap_free(&tap);

    septet_close(store);
    store = septet_open(scratch_path("test.cluster"), NULL, NULL);
    assert_ok(try_to_run(EVERYTHING, NULL, &run));
    ck_assert_uint_eq(run.rows, 160);
    finish();
}
END_TEST

void add_tests(TCase *tests)
{
    if (getenv("SEPTET_MUTATIONS"))
        tcase_set_timeout(tests, 0);
    tcase_add_test(tests, little_is_moved);
    tcase_add_test(tests, a_dump_passes_through_less_memory_than_its_terms_take);
    tcase_add_test(tests, bins_give_way_where_they_would_outgrow_the_memory);
    tcase_add_test(tests, a_node_that_is_cut_off_costs_no_row);
    tcase_add_test(tests, a_malformed_message_does_not_harm_a_node);
}
