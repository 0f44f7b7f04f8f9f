/* Runs the files in cases/. A file is a series of sections, each under a line of its own:
 *
 *     === NAME             starts a case; the lines under it are remarks
 *     --- data             TriG for a new store, which later cases keep
 *     --- more data        another load into that store
 *     --- query            or "--- query on the union"
 *     --- rows             what the query must give: variables, then rows of terms between '|'
 *     --- ordered rows     the same, in that order
 *     --- true, --- false  the answer of an ASK
 *
 * The prefixes :, xsd: and rdf: are declared. A graph is rows of ?subject, ?predicate and ?object.
 * Each query runs in every way, through the plain evaluator, and in each format for results.
 */
#include <glob.h>
#include <stdio.h>

#include "base/os.h"
#include "query/sparql/parser.h"
#include "tests/query/answers.h"
#include "tests/query/plain.h"
#include "tests/query/results.h"
#include "tests/support/stores.h"
#include "tests/support/test.h"

#define PROLOGUE "PREFIX : <http://e/> PREFIX xsd: <" XSD_NS "> PREFIX rdf: <" RDF_NS ">\n"

typedef struct {
    const char *path;
    Span name, query;
    bool union_graph;
    TestStore store;
    size_t cases, failures;
} Reading;

static glob_t files;

static void check(Reading *reading, const char *way, bool ran, const Rows *expected, Rows *actual,
                  RowsMatch how)
{
    if (!ran || !rows_match(expected, actual, how, &test_error)) {
        printf("%s: %.*s: %s: %s\n", reading->path, SPAN_FORMAT(reading->name), way,
               test_error.message);
        reading->failures++;
    }
    rows_free(actual);
}

static void check_plain(Reading *reading, const Query *query, const Rows *expected, RowsMatch how)
{
    Rows quads = {0};
    Dataset data = {0};
    dump_as_rows(&(AnswerSite){.store = reading->store.store, .snapshot = reading->store.snapshot},
                 &quads);
    for (size_t i = 0; i < quads.count; i++)
        dataset_add(&data, rows_cell(&quads, i, 0));
    PlainAnswer plain = plain_evaluate(query, &data, reading->union_graph);
    check(reading, "the plain evaluator", true, expected, &plain.rows, how);
    dataset_free(&data);
    rows_free(&quads);
}

/* CSV comes last, since the expected rows lose their types for it. */
static void check_formats(Reading *reading, Rows *expected, RowsMatch how)
{
    static const SeptetFormat formats[] = {SEPTET_JSON, SEPTET_XML, SEPTET_TSV, SEPTET_CSV};
    SeptetError *cause = NULL;
    SeptetStore *store = septet_open(store_path(reading->store.store), NULL, &cause);
    must(store || fail_with_library_error(cause, &test_error));
    SeptetQueryOptions options = {.size = sizeof options,
                                  .flags = reading->union_graph ? SEPTET_QUERY_UNION : 0};
    bool has_triple_term = false;
    for (size_t i = 0; i < expected->cells.count; i++)
        has_triple_term |= expected->cells.items[i].kind == TERM_TRIPLE;
    for (size_t i = 0; i < COUNT_OF(formats) - has_triple_term; i++) {
        if (formats[i] == SEPTET_CSV)
            rows_flatten(expected);
        Rows rows = {0};
        bool ran =
            library_answer_as_rows(store, reading->query, &options, formats[i], &rows, &test_error);
        check(reading, septet_format_name(formats[i]), ran, expected, &rows, how);
    }
    septet_close(store);
}

static void run_case(Reading *reading, Rows *expected, bool ordered)
{
    SparqlOptions reading_options = {.prefixes = snapshot_prefixes(reading->store.snapshot)};
    Query *query = sparql_parse_query(reading->query, &reading_options, &test_error);
    ck_assert_msg(query, "%.*s: %s", SPAN_FORMAT(reading->name), test_error.message);
    uint32_t *ranks = arena_alloc(&expected->arena, expected->count, sizeof *ranks, &test_error);
    must(ranks);
    for (uint32_t i = 0; i < expected->count; i++)
        ranks[i] = i;
    RowsMatch how = {.ranks = ordered ? ranks : NULL, .relabel = true};

    size_t failures = reading->failures;
    if (query->form == QUERY_SELECT || query->form == QUERY_ASK)
        check_plain(reading, query, expected, how);
    for (unsigned way = 0; way < EXECUTION_WAYS && reading->failures == failures; way++) {
        AnswerSite site = {reading->store.store, reading->store.snapshot, execution_way(way)};
        site.options.union_graph = reading->union_graph;
        Rows rows = {0};
        bool ran = answer_as_rows(&site, query, &rows, &test_error);
        check(reading, execution_way_name(way), ran, expected, &rows, how);
    }
    if (query->form != QUERY_ASK && reading->failures == failures)
        check_formats(reading, expected, how);
    reading->cases++;
    query_destroy(query);
}

static void load(Reading *reading, Span trig, bool afresh)
{
    Buffer text = {0};
    buffer_printf(&text, PROLOGUE "%.*s%c", (int)trig.size, trig.data, '\0');
    must(buffer_check(&text, &test_error));
    if (afresh && reading->store.store)
        test_store_close(&reading->store);
    if (afresh)
        reading->store =
            test_store_make(text.data, &(StoreOptions){.threads = 3, .cache = 4 * MIB});
    else
        test_store_add(&reading->store, text.data);
    buffer_free(&text);
}

static void run_section(Reading *reading, Span title, Span body)
{
    Rows expected = {0};
    if (span_starts_with(title, SPAN("=== "))) {
        reading->name = span_after(title, 4);
    } else if (span_is(title, "--- data") || span_is(title, "--- more data")) {
        load(reading, body, span_is(title, "--- data"));
    } else if (span_is(title, "--- query") || span_is(title, "--- query on the union")) {
        reading->query = body;
        reading->union_graph = !span_is(title, "--- query");
    } else if (span_is(title, "--- rows") || span_is(title, "--- ordered rows")) {
        while (span_ends_with(body, SPAN("\n\n")))
            body.size--;
        must(results_read_lines(body, '|', snapshot_prefixes(reading->store.snapshot), &expected,
                                &test_error));
        run_case(reading, &expected, !span_is(title, "--- rows"));
    } else if (span_is(title, "--- true") || span_is(title, "--- false")) {
        if (span_is(title, "--- true"))
            rows_add(&expected);
        run_case(reading, &expected, false);
    } else {
        ck_abort_msg("%s: unknown section '%.*s'", reading->path, SPAN_FORMAT(title));
    }
    rows_free(&expected);
}

START_TEST(cases_give_their_rows)
{
    Reading reading = {.path = files.gl_pathv[_i]};
    Buffer file = {0};
    assert_ok(os_read_file(reading.path, &file, &test_error));
    for (Span text = buffer_span(&file); text.size;) {
        Span title = text_take_until(&text, '\n'), body = text;
        while (text.size && !span_starts_with(text, SPAN("--- ")) &&
               !span_starts_with(text, SPAN("=== ")))
            text_take_until(&text, '\n');
        body.size -= text.size;
        run_section(&reading, title, body);
    }
    test_store_close(&reading.store);
    buffer_free(&file);
    fflush(stdout);
    ck_assert_uint_gt(reading.cases, 0);
    ck_assert_uint_eq(reading.failures, 0);
}
END_TEST

START_TEST(there_are_cases)
{
    ck_assert_uint_gt(files.gl_pathc, 0);
}
END_TEST

void add_tests(TCase *tests)
{
    glob(SOURCE_DIR "/tests/query/cases/*.txt", 0, NULL, &files);
    tcase_add_test(tests, there_are_cases);
    tcase_add_loop_test(tests, cases_give_their_rows, 0, (int)files.gl_pathc);
}
