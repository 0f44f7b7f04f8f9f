/* Updates and transactions, in what the W3C suites and the model leave open. */
#include <pthread.h>
#include <stdio.h>

#include "base/buffer.h"
#include "rdf/iri.h"
#include "tests/cli/program.h"
#include "tests/lib/calls.h"

#define COUNT_ALL "SELECT (COUNT(*) AS ?n) { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }"
#define IRI(text) septet_term(SEPTET_IRI, text)

static SeptetStore *store;
static SeptetQueryOptions options = {sizeof options};
static SeptetCommitReport report = {sizeof report};
static Buffer text;

static void open_store(const char *trig)
{
    SeptetOpenOptions open = {sizeof open, SEPTET_OPEN_NEW, .threads = 2,
                              .durability = SEPTET_RELAXED, .write_buffer = 256 * KIB};
    assert_works(store = septet_open(scratch_path("db"), &open, &cause));
    Buffer data = {0};
    buffer_printf(&data, "@prefix : <e:> . %s", trig);
    Span rest = buffer_span(&data);
    assert_works(septet_load_stream(store, "data.trig", read_text, &rest, NULL, NULL, &cause));
    buffer_free(&data);
}

static void close_store(void)
{
    septet_close(store);
    buffer_free(&text);
}

static bool update(const char *request)
{
    return septet_update(store, septet_text(request), &options, &report, &cause);
}

static void assert_holds(const char *nquads)
{
    SeptetAnswer *answer = septet_dump(store, NULL, NULL, &cause);
    assert_works(answer && septet_answer_format(answer, SEPTET_NQUADS, NULL, &cause));
    Buffer all = {0};
    for (SeptetText chunk = {"", 1}; chunk.size;) {
        assert_works(septet_answer_read(answer, &chunk, &cause));
        buffer_append(&all, (Span){chunk.data, chunk.size});
    }
    buffer_put(&all, '\0');
    ck_assert_str_eq(sorted_lines(all.data), nquads);
    buffer_free(&all);
    septet_answer_free(answer);
}

#define A_P_B "<e:a> <e:p> <e:b> .\n"

static const struct {
    const char *request;
    const char *after; /* of a store that held A_P_B; NULL if it is unchanged */
    SeptetStatus status;
} cases[] = {
    {""},
    {"CREATE GRAPH :g ; CLEAR GRAPH :g ; DROP GRAPH :g ; MOVE :g TO :g"},
    {"COPY DEFAULT TO :g ; CREATE GRAPH :g", NULL, SEPTET_BAD_INPUT},
    {"CLEAR ALL ; MOVE :none TO DEFAULT", NULL, SEPTET_BAD_INPUT},
    {"CLEAR ALL ; LOAD <file:///no/such/file.ttl>", NULL, SEPTET_MISSING},
    {"LOAD <urn:no:document>", NULL, SEPTET_BAD_INPUT},
    {"INSERT { GRAPH ?g { :x :p :y } GRAPH ?n { :x :p :y } ?n :p :y . :x ?n :y . :x :p ?g . "
     ":x :p <<( ?n :p :y )>> } WHERE { BIND (1 AS ?n) }"},
    {"INSERT { :x :p <<( 1 :p :y )>> , <<( :x :p <<( 'a' :p :y )>> )>> } WHERE {}"},
    {"DELETE { ?s ?p ?o } INSERT { ?s ?p ?o } WHERE { ?s ?p ?o }"},
    {"DELETE { :a :p ?x } INSERT { :a :p ?y } WHERE { VALUES (?x ?y) { (:b :c) (:c :d) } }",
     "<e:a> <e:p> <e:c> .\n<e:a> <e:p> <e:d> .\n"},
    {"INSERT { GRAPH ?g { ?s :said <<( ?s ?p ?o )>> } } WHERE { ?s ?p ?o BIND (IRI('e:g') AS ?g) }"
     "; DELETE { ?s ?p ?o } USING :g WHERE { ?s :said <<( ?s ?p ?o )>> }",
     "<e:a> <e:said> <<( <e:a> <e:p> <e:b> )>> <e:g> .\n"},
    {"INSERT DATA { :a :q 01, 'x'@EN-gb } ; DELETE DATA { :a :q 1 ; :p :b }",
     "<e:a> <e:q> \"01\"^^<http://www.w3.org/2001/XMLSchema#integer> .\n"
     "<e:a> <e:q> \"x\"@EN-gb .\n"},
    {"INSERT DATA { :a :q 'x'@en } ; DELETE DATA { :a :q 'x'@EN }"},
    {"INSERT { :a :p ?o } WHERE { BIND (:c AS ?o) } ; DELETE WHERE { :a :p :b, :c }", ""},
};

START_TEST(requests_do_all_or_nothing)
{
    open_store(":a :p :b .");
    options.flags = SEPTET_UPDATE_COUNT;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_works(update("DROP ALL ; INSERT DATA { :a :p :b }"));
        uint64_t before = report.revision;
        if (cases[i].status)
            assert_gives(update(cases[i].request), cases[i].status);
        else
            assert_works(update(cases[i].request));
        assert_holds(cases[i].after ? cases[i].after : A_P_B);
        ck_assert_uint_eq(report.revision, before + (cases[i].after != NULL));
    }
    close_store();
}
END_TEST

START_TEST(new_blank_nodes_are_new)
{
    open_store("[] :p 0 .");
    SeptetTransaction *transaction = septet_begin(store, NULL, &cause);
    SeptetQuad quad = {septet_term(SEPTET_BLANK, "b2"), IRI("e:p"), IRI("e:o")};
    assert_works(transaction && septet_insert(transaction, &quad, 1, NULL, &cause) &&
                 septet_commit(transaction, NULL, &cause));
    for (int i = 0; i < 2; i++)
        assert_works(update("INSERT DATA { _:x :p 1 ; :q <<( _:x :p 1 )>> } ;"
                            "INSERT { _:y :p ?n ; :q <<( _:y :p ?n )>> . ?made :p ?n } "
                            "WHERE { VALUES ?n { 2 3 } BIND (BNODE() AS ?made) }"));
    ck_assert_uint_eq(ask_number(store, NULL, "SELECT (COUNT(DISTINCT ?s) AS ?n) { ?s :p ?o }"),
                      12);
    ck_assert_uint_eq(
        ask_number(store, NULL, "SELECT (COUNT(*) AS ?n) { ?s :p ?o ; :q <<( ?s :p ?o )>> }"), 6);
    close_store();
}
END_TEST

START_TEST(options_give_parameters_and_graphs)
{
    open_store(":g { :a :p :b } :h { :a :p :c }");
    SeptetParameter parameters[] = {{"text", septet_term(SEPTET_LITERAL, "' } ; DROP ALL #")},
                                    {"gone", IRI("e:g")}};
    options.parameters = parameters;
    options.parameter_count = 2;
    options.default_graphs = (const char *[]){"e:h"};
    options.default_graph_count = 1;
    assert_gives(update("INSERT { :a :p ?text } WHERE {}"), SEPTET_BAD_USAGE);
    assert_gives(update("WITH :g INSERT { ?gone :p ?text } WHERE {}"), SEPTET_BAD_INPUT);
    const char *request = "INSERT { ?o :says ?text } WHERE { :a :p ?o } ;"
                          "DELETE { GRAPH ?gone { :a :p :b } } WHERE {}";
    assert_works(update(request));
    assert_holds("<e:a> <e:p> <e:c> <e:h> .\n<e:c> <e:says> \"' } ; DROP ALL #\" .\n");
    parameters[0].value = IRI("not an IRI");
    assert_gives(update(request), SEPTET_BAD_INPUT);
    close_store();
}
END_TEST

static const char *load_request(const char *start, const char *name, const char *end)
{
    text.size = 0;
    buffer_printf(&text, "%s <", start);
    must(iri_from_path(&text, scratch_path(name), &test_error));
    buffer_printf(&text, "> %s", end);
    return text.data;
}

START_TEST(load_reads_files_where_it_may)
{
    open_store("");
    scratch_file("a b%.ttl", SPAN("@prefix new: <e:> . new:a new:p new:b ."));
    scratch_file("bad.nt", SPAN("<e:x> <e:p> <e:y> .\n<e:x> oops"));
    options.flags = SEPTET_UPDATE_NO_FILES;
    assert_gives(update(load_request("LOAD", "a b%.ttl", "")), SEPTET_BAD_INPUT);
    assert_works(update(load_request("LOAD SILENT", "a b%.ttl", "")));
    options.flags = 0;
    ck_assert(!update(load_request("LOAD", "bad.nt", "")));
    assert_contains(cause->file, "bad.nt");
    ck_assert_uint_eq(cause->line, 2);
    septet_error_free(cause);
    assert_holds("");
    assert_works(update(load_request("INSERT DATA { :a :p :b } ; LOAD SILENT", "bad.nt", "")));
    assert_works(update(load_request("LOAD", "a b%.ttl", "INTO GRAPH :g ; MOVE :g TO :h")));
    assert_works(update("ADD new:h TO new:g"));
    assert_holds(A_P_B "<e:a> <e:p> <e:b> <e:g> .\n<e:a> <e:p> <e:b> <e:h> .\n");
    close_store();
}
END_TEST

/* 19,000 rows outgrow the spool's memory and the write buffer. */
START_TEST(large_updates_stream_and_heed_limits)
{
    for (int i = 0; i < 140; i++)
        buffer_printf(&text, ":n%d :is %d .", i, i);
    open_store(text.data);
    options.flags = SEPTET_UPDATE_COUNT;
    options.memory = 4 * MIB;
    assert_works(update("INSERT { ?a :to ?b } WHERE { ?a :is ?x . ?b :is ?y FILTER (?x != 7) } ;"
                        "DELETE { ?a :to ?b } INSERT { ?b :to ?a . GRAPH :g { [] :is ?a } } "
                        "WHERE { ?a :to ?b }"));
    ck_assert_uint_eq(report.added, 2 * 139 * 140);
    ck_assert_uint_eq(ask_number(store, NULL, "SELECT (COUNT(*) AS ?n) { :n7 :to ?b }"), 139);
    ck_assert_uint_eq(ask_number(store, NULL, "SELECT (COUNT(*) AS ?n) { ?a :to :n7 }"), 0);

    const char *endless = "CLEAR GRAPH :g ; INSERT { ?a :p ?c } "
                          "WHERE { ?a :to ?b . ?c :to ?d . ?e :to ?f FILTER (RAND() > 2) }";
    assert_gives(update("CLEAR GRAPH :g ; INSERT { :a :p ?all } WHERE { SELECT (GROUP_CONCAT(?a) "
                        "AS ?all) { ?a :to ?b . ?c :to ?d } }"),
                 SEPTET_NO_MEMORY);
    options = (SeptetQueryOptions){sizeof options, .timeout = 0.05};
    assert_gives(update(endless), SEPTET_TIMEOUT);
    options = (SeptetQueryOptions){sizeof options, .cancel = septet_cancel_new(NULL)};
    septet_cancel(options.cancel);
    assert_gives(update(endless), SEPTET_CANCELLED);
    septet_cancel_free(options.cancel);
    ck_assert_uint_eq(ask_number(store, NULL, COUNT_ALL), 140 + 2 * 139 * 140);
    close_store();
}
END_TEST

START_TEST(terms_from_a_program_are_checked)
{
    open_store("");
    SeptetTerm word = septet_term(SEPTET_LITERAL, "word"), a = IRI("e:a");
    const struct {
        SeptetQuad quad;
        SeptetStatus status;
    } bad[] = {
        {{word, a, a}, SEPTET_BAD_USAGE},
        {{a, septet_term(SEPTET_BLANK, "x"), a}, SEPTET_BAD_USAGE},
        {{a, a}, SEPTET_BAD_USAGE},
        {{a, a, a, word}, SEPTET_BAD_USAGE},
        {{a, a, septet_term(SEPTET_LITERAL, "\xff")}, SEPTET_BAD_USAGE},
        {{a, a, IRI("relative")}, SEPTET_BAD_INPUT},
        {{a, a, septet_term(SEPTET_BLANK, "c0")}, SEPTET_BAD_INPUT},
        {{a, a, {SEPTET_LITERAL, .language = septet_text("e n")}}, SEPTET_BAD_INPUT},
        {{a, a, {SEPTET_LITERAL, .datatype = septet_text("e:a>")}}, SEPTET_BAD_INPUT},
        {{a, a, {SEPTET_TRIPLE, .triple = (SeptetTerm[]){a, IRI(""), a}}}, SEPTET_BAD_INPUT},
    };
    static SeptetQuad quads[1100];
    for (size_t i = 0; i < COUNT_OF(quads); i++)
        quads[i] = (SeptetQuad){a, a, a};
    SeptetTransaction *transaction = septet_begin(store, NULL, &cause);
    assert_works(transaction);
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        quads[COUNT_OF(quads) - 1] = bad[i].quad;
        assert_gives(septet_insert(transaction, quads, COUNT_OF(quads), NULL, &cause),
                     bad[i].status);
    }
    assert_gives(septet_savepoint_roll_back(transaction, &cause), SEPTET_BAD_USAGE);
    assert_gives(update("CLEAR ALL"), SEPTET_BAD_USAGE); /* it would wait for itself */
    assert_works(
        septet_insert(transaction, &(SeptetQuad){a, IRI("e:p"), IRI("e:b")}, 1, NULL, &cause));
    assert_works(septet_commit(transaction, NULL, &cause));
    assert_holds(A_P_B);
    close_store();

    assert_works(store = septet_open(scratch_path("db"), NULL, &cause));
    assert_gives(update("CLEAR ALL"), SEPTET_BAD_USAGE);
    close_store();
}
END_TEST

static bool replace_graph(const char *turtle)
{
    SeptetTerm graph = IRI("e:g");
    SeptetLoadOptions load = {sizeof load, .format = SEPTET_TURTLE, .graph = "e:g"};
    Span rest = span_of(turtle);
    SeptetTransaction *transaction = septet_begin(store, NULL, &cause);
    if (transaction && septet_clear(transaction, &graph, &cause) &&
        septet_transaction_load_stream(transaction, NULL, read_text, &rest, &load, NULL, &cause))
        return septet_commit(transaction, &report, &cause);
    septet_roll_back(transaction);
    return false;
}

START_TEST(a_graph_is_replaced_in_one_revision)
{
    open_store(":a :p :b . :g { :a :p :old, :kept }");
    assert_gives(replace_graph("<e:a> <e:p> oops"), SEPTET_BAD_INPUT);
    ck_assert_uint_eq(ask_number(store, NULL, COUNT_ALL), 3);
    assert_works(replace_graph("<e:a> <e:p> <e:kept>, <e:new> ."));
    ck_assert_uint_eq(report.revision, 2);
    assert_holds(A_P_B "<e:a> <e:p> <e:kept> <e:g> .\n<e:a> <e:p> <e:new> <e:g> .\n");
    close_store();
}
END_TEST

enum {
    THREADS = 8,
    ROUNDS = 20,
};

static void add_one_by_hand(void)
{
    SeptetTransaction *transaction = septet_begin(store, NULL, &cause);
    SeptetSnapshot *snapshot =
        transaction ? septet_transaction_snapshot(transaction, &cause) : NULL;
    assert_works(snapshot);
    char request[100];
    snprintf(request, sizeof request, "CLEAR DEFAULT ; INSERT DATA { :counter :is %ju }",
             (uintmax_t)ask_number(store, snapshot, "SELECT ?n { :counter :is ?n }") + 1);
    septet_snapshot_free(snapshot);
    assert_works(septet_transaction_update(transaction, septet_text(request), NULL, &cause) &&
                 septet_commit(transaction, NULL, &cause));
}

static void *count_up(void *unused)
{
    SeptetText request = septet_text("DELETE { :counter :is ?n } INSERT { :counter :is ?m } "
                                     "WHERE { :counter :is ?n BIND (?n + 1 AS ?m) }");
    for (int round = 0; round < ROUNDS; round++) {
        assert_works(septet_update(store, request, NULL, NULL, &cause));
        add_one_by_hand();
        must(ask_number(store, NULL, COUNT_ALL) == 1);
    }
    return unused;
}

static void *give_up_waiting(void *unused)
{
    SeptetTransactionOptions brief = {sizeof brief, .timeout = 0.01};
    assert_gives(septet_begin(store, &brief, &cause), SEPTET_TIMEOUT);
    return unused;
}

START_TEST(threads_lose_no_change)
{
    open_store(":counter :is 0 .");
    pthread_t threads[THREADS];
    SeptetTransaction *holder = septet_begin(store, NULL, &cause);
    assert_works(holder);
    must(pthread_create(threads, NULL, give_up_waiting, NULL) == 0);
    pthread_join(threads[0], NULL);
    for (int i = 0; i < THREADS; i++)
        must(pthread_create(&threads[i], NULL, count_up, NULL) == 0);
    septet_roll_back(holder);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    ck_assert_uint_eq(ask_number(store, NULL, "SELECT ?n { :counter :is ?n }"),
                      2 * THREADS * ROUNDS);
    close_store();
}
END_TEST

static void assert_change(uint64_t revision, uint64_t added, uint64_t removed, uint64_t quads)
{
    ck_assert_uint_eq(report.revision, revision);
    ck_assert_uint_eq(report.added, added);
    ck_assert_uint_eq(report.removed, removed);
    ck_assert_uint_eq(ask_number(store, NULL, COUNT_ALL), quads);
    assert_works(septet_verify(scratch_path("db"), NULL, NULL, NULL, &cause));
}

#define DIGIT(name) "VALUES " name " { 0 1 2 3 4 5 6 7 8 9 } "
#define FILL(pattern)                                                     \
    "INSERT { " pattern " } WHERE { " DIGIT("?a") DIGIT("?b") DIGIT("?c") \
        DIGIT("?d") "BIND (CONCAT(STR(?a), STR(?b), STR(?c), STR(?d)) AS ?o) }"

START_TEST(a_large_store_is_cleared_without_writing_its_quads)
{
    open_store(":g { :a :b :c }");
    options.flags = SEPTET_UPDATE_COUNT;
    assert_works(update(FILL(":s :p ?o")) && update("INSERT DATA { :only :in 'the log' }"));
    SeptetTransaction *transaction = septet_begin(store, NULL, &cause);
    assert_works(transaction && septet_savepoint(transaction, &cause) &&
                 septet_clear(transaction, NULL, &cause) &&
                 septet_savepoint_roll_back(transaction, &cause) &&
                 septet_commit(transaction, &report, &cause));
    assert_change(3, 0, 0, 10002);
    assert_works(
        update("INSERT DATA { :gone :at 'once' } ; DROP ALL ; " FILL(":s :p ?o . :s :q ?a")));
    assert_change(4, 10, 2, 10010);
    assert_works(update("CLEAR DEFAULT ; " FILL(":s :p ?o . :s :q ?a")));
    assert_change(4, 0, 0, 10010);

    SeptetCounters before = {sizeof before}, after = {sizeof after};
    septet_counters(store, &before);
    assert_works(update("CLEAR DEFAULT"));
    septet_counters(store, &after);
    ck_assert_uint_eq(after.written, before.written);
    assert_change(5, 0, 10010, 0);
    assert_works(septet_revert(store, "3", NULL, &report, &cause));
    assert_change(6, 10002, 0, 10002);
    assert_works(update("CLEAR DEFAULT"));
    assert_change(7, 0, 10001, 1);
    close_store();
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, requests_do_all_or_nothing);
    tcase_add_test(tests, new_blank_nodes_are_new);
    tcase_add_test(tests, options_give_parameters_and_graphs);
    tcase_add_test(tests, load_reads_files_where_it_may);
    tcase_add_test(tests, large_updates_stream_and_heed_limits);
    tcase_add_test(tests, terms_from_a_program_are_checked);
    tcase_add_test(tests, a_graph_is_replaced_in_one_revision);
    tcase_add_test(tests, a_large_store_is_cleared_without_writing_its_quads);
    tcase_add_test(tests, threads_lose_no_change);
}
