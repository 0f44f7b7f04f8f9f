#include <errno.h>
#include <pthread.h>
#include <septet.h>
#include <stdlib.h>

#include "lib/tuning.h"
#include "tests/cli/program.h"
#include "tests/lib/calls.h"

#define ENDLESS "SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?n ?o }"

static const char people[] = "@prefix : <e:> .\n"
                             ":ann :name 'Ann'@en--ltr ; :age 31 ; :knows :bob, :cy ;\n"
                             "     :home [ :city [ :name 'Oslo' ] ] .\n"
                             ":bob :name 'Bob' ; :age 25 ; :knows :cy ;\n"
                             "     :says <<( :ann :knows :bob )>> .\n"
                             ":g1 { :cy :age 40 } :g2 { :cy :age 41 }\n";

static SeptetStore *store;
static Buffer text;

static bool load(Span trig, const SeptetLoadOptions *options, SeptetLoadReport *report)
{
    return septet_load_stream(store, "data.trig", read_text, &trig, options, report, &cause);
}

/* Small pages and blocks, so that small answers cross their edges. */
static void open_store(const char *trig)
{
    SeptetOpenOptions options = {sizeof options, SEPTET_OPEN_NEW, .threads = 2};
    assert_works(store = tuning_open(scratch_path("db"), &options, 512, &cause));
    tuning_set(store, &(ExecutionOptions){.block_rows = 3});
    assert_works(load(span_of(trig), NULL, NULL));
}

static void open_numbers(int count)
{
    for (int i = 0; i < count; i++)
        buffer_printf(&text, "<e:s%d> <e:p> 'text %d' .\n", i, i);
    open_store(text.data);
    tuning_set(store, &(ExecutionOptions){0});
}

/* Reads and frees an answer. */
static const char *text_of(SeptetAnswer *answer, SeptetFormat format)
{
    assert_works(answer && septet_answer_format(answer, format, NULL, &cause));
    text.size = 0;
    SeptetText chunk;
    do {
        assert_works(septet_answer_read(answer, &chunk, &cause));
        buffer_append(&text, (Span){chunk.data, chunk.size});
    } while (chunk.size);
    buffer_put(&text, '\0');
    septet_answer_free(answer);
    return text.data;
}

static SeptetAnswer *ask(const char *query, const SeptetQueryOptions *options)
{
    return septet_query(store, septet_text(query), options, &cause);
}

static const char *triples_of(const char *query)
{
    return sorted_lines(text_of(ask(query, NULL), SEPTET_NTRIPLES));
}

static uint64_t rows_of(SeptetAnswer *answer)
{
    assert_works(answer && septet_answer_skip(answer, &cause));
    uint64_t rows = septet_answer_rows(answer);
    septet_answer_free(answer);
    return rows;
}

static void assert_text(SeptetText actual, const char *expected)
{
    assert_span((Span){actual.data, actual.size}, expected);
}

START_TEST(rows_come_as_terms)
{
    open_store(people);
    SeptetAnswer *answer =
        ask("SELECT ?n ?age ?t ?no (?age / 2 AS ?half) { :ann :name ?n; :age ?age . ?x :says ?t }",
            NULL);
    const SeptetTerm *row;
    assert_works(answer && septet_answer_next(answer, &row, &cause));
    ck_assert(septet_answer_shape(answer) == SEPTET_ROWS && septet_answer_columns(answer) == 5);
    ck_assert_str_eq(septet_answer_name(answer, 1), "age");
    ck_assert_ptr_null(septet_answer_name(answer, 5));
    ck_assert(row[0].kind == SEPTET_LITERAL && row[0].direction == SEPTET_LTR);
    assert_text(row[0].language, "en");
    assert_text(row[1].datatype, XSD_NS "integer");
    assert_text(row[2].triple[2].text, "e:bob");
    ck_assert_int_eq(row[3].kind, SEPTET_NONE);
    assert_text(row[4].text, "15.5");
    assert_gives(septet_answer_format(answer, SEPTET_CSV, NULL, &cause), SEPTET_BAD_USAGE);

    septet_close(store); /* the answer keeps it open */
    for (int again = 0; again < 2; again++)
        assert_works(septet_answer_next(answer, &row, &cause) && !row);
    septet_answer_free(answer);
}
END_TEST

START_TEST(ask_and_empty_answers_have_their_forms)
{
    open_store(people);
    ck_assert_uint_eq(rows_of(ask("ASK { ?s ?p ?o }", NULL)), 1);
    ck_assert_str_eq(text_of(ask("ASK { :cy ?p ?o }", NULL), SEPTET_JSON),
                     "{\"head\":{},\"boolean\":false}\n");
    assert_contains(text_of(ask("ASK {}", NULL), SEPTET_XML), "<boolean>true</boolean>");
    assert_contains(text_of(ask("SELECT * {}", NULL), SEPTET_JSON), "\"bindings\":[\n{}\n]");
    ck_assert_str_eq(text_of(ask("SELECT ?p { :cy ?p 1 }", NULL), SEPTET_TABLE),
                     "p\n-\n(0 rows)\n");
    septet_close(store);
}
END_TEST

START_TEST(construct_gives_a_graph)
{
    open_store(people);
    ck_assert_str_eq(
        triples_of("CONSTRUCT { ?o :in :x . ?s ?n :x . ?n :p :x . ?s :p ?no . :a :b :c }"
                   "{ ?s :knows ?o ; :name ?n }"),
        "<e:a> <e:b> <e:c> .\n<e:bob> <e:in> <e:x> .\n<e:cy> <e:in> <e:x> .\n");
    ck_assert_str_eq(triples_of("CONSTRUCT { _:x :p :cy, ?o } { ?s :knows ?o FILTER (?o = :cy) }"),
                     "_:c0 <e:p> <e:cy> .\n_:c1 <e:p> <e:cy> .\n");
    ck_assert_uint_eq(rows_of(ask("CONSTRUCT { ?s :p :x } { ?s :knows ?o }", NULL)), 2);

    /* A triple term that is built is the same term as one that is stored. */
    ck_assert_str_eq(triples_of("CONSTRUCT { :x :p <<( ?s :knows ?o )>>, ?t, <<( ?t :p :x )>> }"
                                "{ BIND (:ann AS ?s) ?s :knows ?o . :bob :says ?t }"),
                     "<e:x> <e:p> <<( <e:ann> <e:knows> <e:bob> )>> .\n"
                     "<e:x> <e:p> <<( <e:ann> <e:knows> <e:cy> )>> .\n");
    ck_assert_str_eq(
        triples_of("CONSTRUCT { _:x :p <<( _:x :p <<( ?o :p ?o )>> )>> } { :bob :knows ?o }"),
        "_:c0 <e:p> <<( _:c0 <e:p> <<( <e:cy> <e:p> <e:cy> )>> )>> .\n");
    septet_close(store);
}
END_TEST

START_TEST(describe_follows_blank_nodes)
{
    open_store(people);
    assert_works(load(SPAN("<e:ring> <e:p> _:a . _:a <e:p> _:b . _:b <e:p> _:a ."), NULL, NULL));
    assert_contains(triples_of("DESCRIBE :ann"), "Oslo");
    ck_assert_uint_eq(rows_of(ask("DESCRIBE :ann :absent", NULL)), 7);
    ck_assert_uint_eq(rows_of(ask("DESCRIBE :ring ?s { ?s :absent ?o }", NULL)), 3);
    ck_assert_uint_eq(rows_of(ask("DESCRIBE :bob ?s ?n { ?s :knows ?o ; :age ?n }", NULL)), 11);
    septet_close(store);
}
END_TEST

START_TEST(parameters_stand_for_variables)
{
    static const struct {
        const char *query, *answer;
    } cases[] = {
        {"SELECT * { ?x :knows ?o } ORDER BY DESC(?o) ?x",
         "?x\t?o\n<e:ann>\t<e:cy>\n<e:ann>\t<e:bob>\n"},
        {"SELECT ?s { ?s :age [] { FILTER (BOUND(?x) && ?x = :ann) } FILTER EXISTS { ?x :knows+ ?s "
         "} }",
         "?s\n<e:bob>\n"},
        {"SELECT ?x ?n { { SELECT ?x (COUNT(*) AS ?n) { ?x :knows [] } GROUP BY ?x } }",
         "?x\t?n\n<e:ann>\t2\n"},
        {"SELECT ?s { ?s :says <<( ?x ?p ?o )>> OPTIONAL { GRAPH ?x { ?a ?b ?c } } }",
         "?s\n<e:bob>\n"},
        {"CONSTRUCT { ?x :is ?n } { ?x :age ?n }",
         "?subject\t?predicate\t?object\n<e:ann>\t<e:is>\t31\n"},
    };
    open_store(people);
    SeptetParameter parameter = {"x", septet_term(SEPTET_IRI, "e:ann")};
    SeptetQueryOptions options = {sizeof options, .parameters = &parameter, .parameter_count = 1};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        ck_assert_str_eq(text_of(ask(cases[i].query, &options), SEPTET_TSV), cases[i].answer);
    assert_gives(ask("ASK { ?y ?p ?o }", &options), SEPTET_BAD_USAGE);
    assert_gives(ask("ASK { BIND (1 AS ?x) }", &options), SEPTET_BAD_USAGE);
    assert_gives(ask("ASK { VALUES ?x { 1 } }", &options), SEPTET_BAD_USAGE);

    SeptetQuery *query = septet_prepare(store, septet_text("ASK { ?s :name ?x }"), NULL, &cause);
    parameter.value = septet_term(SEPTET_LITERAL, "Bob' } UNION { ?s ?p '");
    ck_assert_uint_eq(rows_of(septet_run(query, &options, &cause)), 0);
    parameter.value.text = septet_text("\xff");
    assert_gives(septet_run(query, &options, &cause), SEPTET_BAD_USAGE);
    parameter.value.text = septet_text("Bob");
    parameter.value.datatype = septet_text(XSD_NS "string");
    SeptetAnswer *answer = septet_run(query, &options, &cause);
    septet_query_free(query);
    ck_assert_uint_eq(rows_of(answer), 1);
    septet_close(store);
}
END_TEST

START_TEST(the_dataset_can_be_replaced)
{
    open_store(people);
    const char *query =
        "SELECT ?g ?n FROM :g1 { { :cy :age ?n } UNION { GRAPH ?g { :cy :age ?n } } } ORDER BY ?n";
    const char *graphs[] = {"e:g2", "e:g2", "e:g1", "no iri"};
    SeptetQueryOptions options = {sizeof options, .default_graphs = graphs,
                                  .named_graphs = graphs + 2};
    ck_assert_str_eq(text_of(ask(query, &options), SEPTET_CSV), "g,n\r\n,40\r\n");
    options.default_graph_count = 2;
    options.named_graph_count = 1;
    ck_assert_str_eq(text_of(ask(query, &options), SEPTET_CSV), "g,n\r\ne:g1,40\r\n,41\r\n");
    options.named_graph_count = 2;
    assert_gives(ask(query, &options), SEPTET_BAD_INPUT);
    septet_close(store);
}
END_TEST

START_TEST(match_pages_and_follows_blank_nodes)
{
    open_store(people);
    SeptetPattern pattern = {sizeof pattern, .predicate = septet_term(SEPTET_IRI, "e:home")};
    SeptetAnswer *answer = septet_match(store, &pattern, NULL, &cause);
    const SeptetTerm *row;
    assert_works(answer && septet_answer_next(answer, &row, &cause));
    pattern = (SeptetPattern){sizeof pattern, .subject = row[2]};
    assert_contains(text_of(septet_match(store, &pattern, NULL, &cause), SEPTET_NTRIPLES),
                    "<e:city>");
    septet_answer_free(answer);

    pattern = (SeptetPattern){sizeof pattern, .graph.kind = SEPTET_VARIABLE, .limit = 5};
    for (uint64_t count; pattern.offset <= 15; pattern.offset += 5) {
        assert_works(septet_count(store, &pattern, NULL, &count, &cause));
        ck_assert_uint_eq(count, pattern.offset < 10 ? 5 : pattern.offset == 10 ? 3 : 0);
        ck_assert_uint_eq(rows_of(septet_match(store, &pattern, NULL, &cause)), count);
    }
    septet_close(store);
}
END_TEST

START_TEST(a_snapshot_stays_as_it_is)
{
    open_store(people);
    SeptetQueryOptions options = {sizeof options, .snapshot = septet_snapshot(store, &cause)};
    SeptetLoadReport report = {sizeof report};
    assert_works(load(SPAN("<e:a> <e:b> 1, 1 . <e:bob> <e:age> 25 ."), NULL, &report));
    ck_assert(report.statements == 3 && report.added == 1 && report.revision == 2);
    ck_assert_uint_eq(rows_of(septet_dump(store, NULL, &options, &cause)), 13);
    ck_assert_uint_eq(rows_of(septet_dump(store, NULL, NULL, &cause)), 14);

    septet_close(store);
    SeptetInfo *info = septet_info(options.snapshot, &cause);
    ck_assert(info->triples == 13 && info->graphs == 2 && info->page_size == 512);
    ck_assert_uint_eq(septet_snapshot_revision(options.snapshot), 1);
    septet_info_free(info);
    assert_works(store = septet_open(scratch_path("db"), NULL, &cause));
    assert_gives(ask("ASK {}", &options), SEPTET_BAD_USAGE);
    assert_gives(load(SPAN("<e:a> <e:b> 2 ."), NULL, NULL), SEPTET_BAD_USAGE);
    septet_snapshot_free(options.snapshot);
    septet_close(store);
}
END_TEST

static void keep_notice(void *context, const SeptetNotice *notice)
{
    buffer_printf(context, "%d %d %.*s", notice->kind, (int)notice->cause->line,
                  (int)notice->statement.size, notice->statement.data);
}

static void cancel_at_once(void *cancel, const SeptetProgress *progress)
{
    (void)progress;
    septet_cancel(cancel);
}

START_TEST(a_load_tells_and_fails_cleanly)
{
    open_store(people);
    Span dirty = SPAN("<e:a> <e:b> 1 .\n<e:a> oops .");
    ck_assert(!load(dirty, NULL, NULL) && cause->line == 2 && cause->column == 7);
    ck_assert_str_eq(cause->file, "data.trig");
    ck_assert_str_eq(cause->excerpt + cause->caret, "oops .");
    assert_gives(false, SEPTET_BAD_INPUT);
    assert_gives(load(SPAN("<e:a> <e:b> 1 . #!"), NULL, NULL), SEPTET_IO);

    SeptetCancel *cancel = septet_cancel_new(&cause);
    SeptetLoadOptions options = {sizeof options, .cancel = cancel, .progress = cancel_at_once,
                                 .context = cancel};
    assert_gives(load(SPAN("<e:a> <e:b> 1 ."), &options, NULL), SEPTET_CANCELLED);
    septet_cancel_free(cancel);
    ck_assert_uint_eq(rows_of(septet_dump(store, NULL, NULL, &cause)), 13);

    options = (SeptetLoadOptions){sizeof options, SEPTET_LOAD_SKIP_ERRORS, .notice = keep_notice,
                                  .context = &text};
    assert_works(load(dirty, &options, NULL));
    assert_span(buffer_span(&text), "1 2 <e:a> oops .");
    septet_close(store);
}
END_TEST

START_TEST(options_may_be_older_or_newer)
{
    open_store(people);
    struct {
        SeptetQueryOptions today;
        uint64_t later;
    } options = {{sizeof options, SEPTET_QUERY_UNION}};
    ck_assert_uint_eq(rows_of(ask("SELECT * { :cy ?p ?o }", &options.today)), 2);
    options.later = 1;
    assert_gives(ask("ASK {}", &options.today), SEPTET_BAD_USAGE);
    options.today.size = offsetof(SeptetQueryOptions, flags);
    ck_assert_uint_eq(rows_of(ask("SELECT * { :cy ?p ?o }", &options.today)), 0);
    assert_gives(ask("ASK {}", &(SeptetQueryOptions){0}), SEPTET_BAD_USAGE);
    assert_gives(ask("ASK {}", &(SeptetQueryOptions){sizeof options.today, 1 << 30}),
                 SEPTET_BAD_USAGE);
    ck_assert(!septet_query(store, septet_text("ASK"), NULL, NULL));
    septet_close(store);
}
END_TEST

START_TEST(formats_know_their_names)
{
    ck_assert_int_eq(septet_format_of_path("a/dump.TTL.gz"), SEPTET_TURTLE);
    ck_assert_int_eq(septet_format_of_path("rows.srj"), SEPTET_JSON);
    ck_assert_int_eq(septet_format_of_path("csv"), SEPTET_NO_FORMAT);
    ck_assert_str_eq(septet_format_media_type(SEPTET_NQUADS), "application/n-quads");
    ck_assert_uint_eq(septet_format_uses(SEPTET_RDFA), SEPTET_LOADS);
    ck_assert_ptr_null(septet_format_name(SEPTET_TABLE + 1));
}
END_TEST

START_TEST(a_broken_answer_never_looks_whole)
{
    open_numbers(300);
    SeptetQueryOptions options = {sizeof options, .cancel = septet_cancel_new(&cause)};
    SeptetAnswer *answer = ask(ENDLESS, &options);
    SeptetText chunk;
    assert_works(septet_answer_format(answer, _i ? SEPTET_CSV : SEPTET_JSON, NULL, &cause));
    assert_works(septet_answer_read(answer, &chunk, &cause) && chunk.size);
    septet_cancel(options.cancel);
    if (_i) {
        assert_works(septet_answer_read(answer, &chunk, &cause));
        assert_text(chunk, "\"INCOMPLETE: cancelled\n");
    }
    for (int again = 0; again < 2; again++) {
        assert_gives(septet_answer_read(answer, &chunk, &cause) || chunk.size, SEPTET_CANCELLED);
        septet_cancel_reset(options.cancel);
    }
    septet_answer_free(answer);
    septet_cancel_free(options.cancel);
    septet_close(store);
}
END_TEST

START_TEST(a_long_answer_streams_in_flat_memory)
{
    static const char *const queries[] = {
        ENDLESS, "CONSTRUCT { [] ?b ?c, ?f, ?i } { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i }"};
    open_numbers(300);
    SeptetAnswer *answer =
        ask(queries[_i], &(SeptetQueryOptions){sizeof(SeptetQueryOptions), .memory = 12 * MIB});
    SeptetText chunk;
    assert_works(septet_answer_format(answer, SEPTET_JSON, NULL, &cause));
    for (size_t total = 0; total < 24 * MIB; total += chunk.size)
        assert_works(septet_answer_read(answer, &chunk, &cause) && chunk.size);
    septet_answer_free(answer);
    septet_close(store);
}
END_TEST

/* Past its first rows, workers decode and render an answer. Only XML cannot hold the last text. */
START_TEST(workers_write_what_the_caller_would)
{
    static const SeptetFormat formats[] = {SEPTET_JSON, SEPTET_CSV, SEPTET_TSV, SEPTET_TABLE};
    static const char query[] = "SELECT ?s ?unbound ?o { ?s ?p ?o } ORDER BY ?o";
    open_numbers(30000);
    assert_works(load(SPAN("<e:s> <e:p> 'z\\u0001' ."), NULL, NULL));
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        tuning_set(store, &(ExecutionOptions){.workers = 1});
        char *alone = strdup(text_of(ask(query, NULL), formats[i]));
        tuning_set(store, &(ExecutionOptions){0});
        ck_assert(alone && strcmp(alone, text_of(ask(query, NULL), formats[i])) == 0);
        ck_assert_ptr_nonnull(strstr(alone, "text 29999"));
        free(alone);
    }
    SeptetAnswer *answer = ask(query, NULL);
    assert_works(septet_answer_format(answer, SEPTET_XML, NULL, &cause));
    SeptetText chunk;
    while (septet_answer_read(answer, &chunk, NULL))
        ck_assert_uint_gt(chunk.size, 0);
    assert_gives(septet_answer_read(answer, &chunk, &cause), SEPTET_BAD_USAGE);
    septet_answer_free(answer);
    septet_close(store);
}
END_TEST

/* The batches that were begun for the short texts hold all the long ones. */
START_TEST(texts_that_turn_out_long_are_fetched_a_batch_at_a_time)
{
    enum {
        SHORT = 40000,
        LONG = 1100,
        SIZE = 8000
    };
    open_numbers(SHORT);
    text.size = 0;
    for (int i = 0; i < LONG; i++)
        buffer_printf(&text, "<e:t%d> <e:p> '%*d' .\n", i, SIZE, i);
    assert_works(load(buffer_span(&text), NULL, NULL));
    static const char query[] = "SELECT ?o { ?s <e:p> ?o }";
    tuning_set(store, &(ExecutionOptions){.workers = 1});
    char *alone = strdup(text_of(ask(query, NULL), SEPTET_TSV));
    ck_assert(alone && strlen(alone) > (size_t)LONG * SIZE);
    tuning_set(store, &(ExecutionOptions){0});
    SeptetQueryOptions options = {sizeof options, .memory = _i ? 48 * MIB : GIB};
    ck_assert(strcmp(alone, text_of(ask(query, &options), SEPTET_TSV)) == 0);
    free(alone);
    septet_close(store);
}
END_TEST

/* Every budget either gives the whole answer or a clear error, and leaks nothing. */
START_TEST(memory_may_run_out_anywhere)
{
    static const char *const queries[] = {"SELECT * { ?s ?p ?o }", "DESCRIBE :ann",
                                          "CONSTRUCT { [] ?p <<( ?s ?p ?o )>> } { ?s ?p ?o }"};
    static const uint64_t rows[] = {11, 7, 11};
    static const SeptetFormat formats[] = {SEPTET_TABLE, SEPTET_TURTLE, SEPTET_XML};
    open_store(people);
    SeptetQueryOptions options = {sizeof options, .memory = 256};
    for (bool whole = false; !whole; options.memory += options.memory / 16) {
        SeptetAnswer *answer = ask(queries[_i], &options);
        SeptetText chunk = {"", 1};
        whole = answer && septet_answer_format(answer, formats[_i], NULL, &cause);
        while (whole && chunk.size)
            whole = septet_answer_read(answer, &chunk, &cause);
        if (whole)
            ck_assert_uint_eq(septet_answer_rows(answer), rows[_i]);
        else
            assert_gives(whole, SEPTET_NO_MEMORY);
        septet_answer_free(answer);
    }
    septet_close(store);
}
END_TEST

/* Returns NULL unless each row pairs a subject with its own text. */
static void *check_pairs(void *query)
{
    SeptetAnswer *answer = septet_run(query, NULL, NULL);
    const SeptetTerm *row;
    size_t right = 0;
    while (answer && septet_answer_next(answer, &row, NULL) && row)
        right += span_equal((Span){row[0].text.data + 3, row[0].text.size - 3},
                            (Span){row[1].text.data + 5, row[1].text.size - 5});
    septet_answer_free(answer);
    return right == 12000 ? query : NULL;
}

START_TEST(threads_share_a_store_and_a_query)
{
    open_numbers(12000);
    SeptetQuery *query =
        septet_prepare(store, septet_text("SELECT ?s ?o { ?s ?p ?o }"), NULL, &cause);
    pthread_t threads[4];
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        ck_assert(pthread_create(&threads[i], NULL, check_pairs, query) == 0);
    for (size_t i = 0; i < COUNT_OF(threads); i++) {
        void *result;
        ck_assert(pthread_join(threads[i], &result) == 0 && result);
    }
    septet_query_free(query);
    septet_close(store);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, rows_come_as_terms);
    tcase_add_test(tests, ask_and_empty_answers_have_their_forms);
    tcase_add_test(tests, construct_gives_a_graph);
    tcase_add_test(tests, describe_follows_blank_nodes);
    tcase_add_test(tests, parameters_stand_for_variables);
    tcase_add_test(tests, the_dataset_can_be_replaced);
    tcase_add_test(tests, match_pages_and_follows_blank_nodes);
    tcase_add_test(tests, a_snapshot_stays_as_it_is);
    tcase_add_test(tests, a_load_tells_and_fails_cleanly);
    tcase_add_test(tests, options_may_be_older_or_newer);
    tcase_add_test(tests, formats_know_their_names);
    tcase_add_loop_test(tests, a_broken_answer_never_looks_whole, 0, 2);
    tcase_add_loop_test(tests, a_long_answer_streams_in_flat_memory, 0, 2);
    tcase_add_test(tests, workers_write_what_the_caller_would);
    tcase_add_loop_test(tests, texts_that_turn_out_long_are_fetched_a_batch_at_a_time, 0, 2);
    tcase_add_loop_test(tests, memory_may_run_out_anywhere, 0, 3);
    tcase_add_test(tests, threads_share_a_store_and_a_query);
}
