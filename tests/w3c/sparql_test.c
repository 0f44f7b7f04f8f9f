/* The W3C suites for SPARQL, run through the public library. The plain evaluator is held to the
 * same results, and says which rows of an ordered answer tie. */
#include <stdlib.h>

#include "base/os.h"
#include "query/sparql/parser.h"
#include "tests/query/answers.h"
#include "tests/query/plain.h"
#include "tests/query/results.h"
#include "tests/support/clusters.h"
#include "tests/support/lives.h"
#include "tests/support/test.h"
#include "tests/w3c/manifest.h"

#define QT_NS "http://www.w3.org/2001/sw/DataAccess/tests/test-query#"
#define UT_NS "http://www.w3.org/2009/sparql/tests/test-update#"
#define RDFS_NS "http://www.w3.org/2000/01/rdf-schema#"
#define RS_NS "http://www.w3.org/2001/sw/DataAccess/tests/result-set#"

typedef struct {
    const char *path;
    const char *graph; /* NULL for the default graph */
} Source;

typedef VECTOR(Source) Sources;

/* The data of the last test, which the next one often shares. */
typedef struct {
    Buffer listing;
    SeptetStore *store;
    Dataset data;
    TestCluster cluster; /* if the store stands for one */
} Loaded;

/* If it has been started, it is emptied for each test, and stands for the store. */
static TestLive live;
static SeptetStore *live_writer;

static Span read_file(const ManifestTest *test, const Term *iri)
{
    Buffer buffer = {0};
    must(os_read_file(manifest_path(test->manifest, iri), &buffer, &test_error));
    Span text = buffer_span(&buffer);
    must(arena_keep(&test->manifest->graph.arena, &text, &test_error));
    buffer_free(&buffer);
    return text;
}

static const char *iri_string(const ManifestTest *test, const Term *iri)
{
    Span text = iri->text;
    must(arena_keep(&test->manifest->graph.arena, &text, &test_error));
    return text.data;
}

static bool run_syntax(const ManifestTest *test, Error *error)
{
    Span text = read_file(test, test->action);
    SeptetQueryOptions options = {.size = sizeof options, .base = iri_string(test, test->action)};
    SeptetError *cause = NULL;
    bool is_update = span_ends_with(test->action->text, SPAN(".ru"));
    bool accepted = (is_update ? septet_check_update : septet_check_query)(
        NULL, (SeptetText){text.data, text.size}, &options, &cause);
    if (!accepted)
        fail_with_library_error(cause, error);
    if (strstr(test->type, "Positive"))
        return accepted;
    return accepted ? fail(error, STATUS_BAD_INPUT, "it was accepted")
                    : error->status == STATUS_BAD_INPUT;
}

static void add_source(const ManifestTest *test, Sources *sources, const Term *iri, bool named)
{
    Source source = {manifest_path(test->manifest, iri), named ? iri_string(test, iri) : NULL};
    for (size_t i = 0; i < sources->count; i++)
        if (named && sources->items[i].graph && !strcmp(sources->items[i].graph, source.graph))
            return;
    must(vector_push(sources, source, &test_error));
}

/* FROM chooses among the store's graphs, so the files that it names are loaded as such. */
static Sources list_sources(const ManifestTest *test, const Query *query)
{
    Sources sources = {0};
    const Term *iri;
    for (size_t i = 0; (iri = manifest_object(test->manifest, test->action, QT_NS "data", i)); i++)
        add_source(test, &sources, iri, false);
    for (size_t i = 0; (iri = manifest_object(test->manifest, test->action, QT_NS "graphData", i));
         i++)
        add_source(test, &sources, iri, true);
    for (size_t i = 0; i < query->dataset.default_count; i++)
        add_source(test, &sources, &query->constants[query->dataset.defaults[i]], true);
    for (size_t i = 0; i < query->dataset.named_count; i++)
        add_source(test, &sources, &query->constants[query->dataset.named[i]], true);
    return sources;
}

/* Keeps the blank nodes of one file apart from those of the others. */
static Term scope_blanks(Term term, size_t file, Arena *arena)
{
    if (term.kind == TERM_BLANK)
        term.text =
            span_of(arena_printf(arena, &test_error, "f%zu_%.*s", file, SPAN_FORMAT(term.text)));
    if (term.kind == TERM_TRIPLE) {
        Term parts[3];
        for (size_t i = 0; i < 3; i++)
            parts[i] = scope_blanks(term.triple[i], file, arena);
        term.triple = arena_clone(arena, parts, 3, sizeof *parts, &test_error);
        must(term.triple);
    }
    return term;
}

static void read_source(Dataset *data, Source source, size_t number)
{
    Dataset file = {0};
    must(dataset_read(&file, source.path, NULL, &test_error));
    for (size_t i = 0; i < file.quads.count; i++) {
        Term *terms = file.quads.items[i].terms;
        for (size_t place = 0; place < PLACES; place++)
            terms[place] = scope_blanks(terms[place], number, &file.arena);
        if (source.graph && terms[GRAPH].kind == TERM_NONE)
            terms[GRAPH] = term_iri(span_of(source.graph));
        dataset_add(data, terms);
    }
    dataset_free(&file);
}

static void load_source(Loaded *loaded, Source source, size_t number)
{
    SeptetLoadOptions options = {.size = sizeof options, .graph = source.graph};
    SeptetError *cause = NULL;
    must(septet_load(loaded->store, &source.path, 1, &options, NULL, &cause) ||
         fail_with_library_error(cause, &test_error));
    read_source(&loaded->data, source, number);
}

static void unload(Loaded *loaded)
{
    buffer_free(&loaded->listing);
    septet_close(live_writer ? NULL : loaded->store);
    test_cluster_stop(&loaded->cluster);
    dataset_free(&loaded->data);
    *loaded = (Loaded){0};
}

static void load_shards(Loaded *loaded, const Sources *sources)
{
    test_cluster_load(&loaded->cluster, scratch_file("empty.nt", SPAN("")), NULL);
    for (size_t i = 0; i < sources->count; i++) {
        test_cluster_load(&loaded->cluster, sources->items[i].path, sources->items[i].graph);
        read_source(&loaded->data, sources->items[i], i);
    }
    loaded->store = test_cluster_start(&loaded->cluster, &(ExecutionOptions){0});
}

/* One data set of a query in so many goes onto three shards. SEPTET_SHARD_STRIDE=1 makes it all. */
static bool is_turn_of_shards(void)
{
    static unsigned long turn;
    const char *stride = getenv("SEPTET_SHARD_STRIDE");
    return ++turn % (stride ? MAX(strtoul(stride, NULL, 10), 1) : 16) == 0;
}

static void load(Loaded *loaded, const Sources *sources, bool may_split)
{
    Buffer listing = {0};
    for (size_t i = 0; i < sources->count; i++)
        buffer_printf(&listing, "%s %d\n", sources->items[i].path, sources->items[i].graph != NULL);
    if (loaded->store && span_equal(buffer_span(&listing), buffer_span(&loaded->listing))) {
        buffer_free(&listing);
        return;
    }
    unload(loaded);
    loaded->listing = listing;
    if (may_split && is_turn_of_shards()) {
        load_shards(loaded, sources);
        return;
    }
    SeptetOpenOptions options = {.size = sizeof options,
                                 .flags = SEPTET_OPEN_TEMPORARY,
                                 .cache = 4 * MIB,
                                 .durability = SEPTET_RELAXED};
    SeptetError *cause = NULL;
    loaded->store = live_writer ? live_writer : septet_open(scratch_path(""), &options, &cause);
    must((live_writer ? septet_update(live_writer, septet_text("DROP ALL"), NULL, NULL, &cause)
                      : loaded->store != NULL) ||
         fail_with_library_error(cause, &test_error));
    for (size_t i = 0; i < sources->count; i++)
        load_source(loaded, sources->items[i], i);
}

/* The solution with that index, or where they have none, the one that comes in that place. */
static const Term *find_solution(const Manifest *graph, size_t number)
{
    const Term *solution;
    for (size_t i = 0; (solution = manifest_object(graph, graph->root, RS_NS "solution", i)); i++) {
        const Term *index = manifest_object(graph, solution, RS_NS "index", 0);
        if (number == (index ? strtoul(index->text.data, NULL, 10) - 1 : i))
            break;
    }
    return solution;
}

/* Rows that are written as RDF, in the vocabulary of result sets. */
static void read_result_set(const Manifest *graph, Rows *rows)
{
    const Term *name, *solution, *binding;
    for (size_t i = 0; (name = manifest_object(graph, graph->root, RS_NS "resultVariable", i)); i++)
        rows_add_column(rows, name->text);
    const Term *boolean = manifest_object(graph, graph->root, RS_NS "boolean", 0);
    if (boolean && span_is(boolean->text, "true"))
        rows_add(rows);
    for (size_t i = 0; (solution = find_solution(graph, i)); i++) {
        rows_add(rows);
        for (size_t j = 0; (binding = manifest_object(graph, solution, RS_NS "binding", j)); j++)
            rows_bind(rows, manifest_object(graph, binding, RS_NS "variable", 0)->text,
                      *manifest_object(graph, binding, RS_NS "value", 0));
    }
}

static void read_rdf_result(const char *path, const Query *query, Rows *rows)
{
    Manifest file = {.path = path};
    must(dataset_read(&file.graph, path, NULL, &test_error));
    bool is_graph = query->form == QUERY_CONSTRUCT || query->form == QUERY_DESCRIBE;
    if (is_graph)
        rows_add_places(rows, 3);
    for (size_t i = 0; i < file.graph.quads.count; i++) {
        const Term *terms = file.graph.quads.items[i].terms;
        if (is_graph)
            rows_add(rows);
        for (size_t place = 0; is_graph && place < 3; place++)
            rows_set(rows, place, terms[place]);
        if (span_is(terms[OBJECT].text, RS_NS "ResultSet"))
            file.root = &terms[SUBJECT];
    }
    if (!is_graph)
        read_result_set(&file, rows);
    dataset_free(&file.graph);
}

/* Returns the format of the file if it is one for rows. Septet is then asked to write it too. */
static SeptetFormat read_expected(const ManifestTest *test, const Query *query, Rows *rows)
{
    static const struct {
        const char *ending;
        SeptetFormat format;
        ResultReader *read;
    } formats[] = {
        {".srx", SEPTET_XML, results_read_xml},
        {".srj", SEPTET_JSON, results_read_json},
        {".tsv", SEPTET_TSV, results_read_tsv},
        {".csv", SEPTET_CSV, results_read_csv},
    };
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (span_ends_with(test->result->text, span_of(formats[i].ending))) {
            must(formats[i].read(read_file(test, test->result), rows, &test_error));
            return formats[i].format;
        }
    read_rdf_result(manifest_path(test->manifest, test->result), query, rows);
    return SEPTET_NO_FORMAT;
}

/* The suites spell a computed number now one way and now another, so numbers of one datatype
 * are compared by value. */
static bool check_rows(const ManifestTest *test, Rows *expected, Rows *actual,
                       const PlainAnswer *plain, Error *error)
{
    RowsMatch how = {
        .ranks = plain->rows.count == expected->count ? plain->ranks : NULL,
        .relabel = true,
        .as_sets =
            manifest_object(test->manifest, test->node, MF_NS "resultCardinality", 0) != NULL,
    };
    rows_respell_numbers(expected);
    rows_respell_numbers(actual);
    return rows_match(expected, actual, how, error);
}

static bool run_query(Loaded *loaded, const ManifestTest *test, Error *error)
{
    const Term *file = manifest_object(test->manifest, test->action, QT_NS "query", 0);
    Span text = read_file(test, file);
    Query *query = sparql_parse_query(text, &(SparqlOptions){.base = file->text}, error);
    if (!query)
        return false;
    Sources sources = list_sources(test, query);
    load(loaded, &sources, true);
    vector_free(&sources);

    Rows expected = {0}, actual = {0};
    SeptetFormat format = read_expected(test, query, &expected);
    PlainAnswer plain = {0};
    if (query->form == QUERY_SELECT || query->form == QUERY_ASK)
        plain = plain_evaluate(query, &loaded->data, false);
    if (format == SEPTET_CSV)
        rows_flatten(&plain.rows);
    SeptetQueryOptions options = {.size = sizeof options, .base = iri_string(test, file)};
    bool passed = library_answer_as_rows(loaded->store, text, &options, format, &actual, error) &&
                  check_rows(test, &expected, &actual, &plain, error);
    if (passed && plain.ranks && !plain.open &&
        !check_rows(test, &expected, &plain.rows, &plain, error)) {
        error_wrap(error, "the plain evaluator");
        passed = false;
    }
    rows_free(&expected);
    rows_free(&actual);
    rows_free(&plain.rows);
    query_destroy(query);
    return passed;
}

/* The graphs of a store before an update, or after it. */
static Sources list_graphs(const ManifestTest *test, const Term *state)
{
    Manifest *manifest = test->manifest;
    Sources sources = {0};
    const Term *node;
    for (size_t i = 0; (node = manifest_object(manifest, state, UT_NS "data", i)); i++)
        add_source(test, &sources, node, false);
    for (size_t i = 0; (node = manifest_object(manifest, state, UT_NS "graphData", i)); i++) {
        Source source = {manifest_path(manifest, manifest_object(manifest, node, UT_NS "graph", 0)),
                         iri_string(test, manifest_object(manifest, node, RDFS_NS "label", 0))};
        must(vector_push(&sources, source, &test_error));
    }
    return sources;
}

static bool check_graphs(SeptetStore *store, const Sources *sources, Error *error)
{
    Dataset expected = {0}, actual = {0};
    for (size_t i = 0; i < sources->count; i++)
        read_source(&expected, sources->items[i], i);
    Rows rows = {0};
    must(library_answer_as_rows(
        store, SPAN("SELECT ?s ?p ?o ?g { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }"), NULL,
        SEPTET_NO_FORMAT, &rows, &test_error));
    for (size_t row = 0; row < rows.count; row++)
        dataset_add(&actual, rows_cell(&rows, row, 0));
    bool same = (rows.count == actual.quads.count && dataset_isomorphic(&expected, &actual)) ||
                fail(error, STATUS_BAD_INPUT, "the store holds\n%s", dataset_text(&actual));
    rows_free(&rows);
    dataset_free(&expected);
    dataset_free(&actual);
    return same;
}

static bool run_update(Loaded *loaded, const ManifestTest *test, Error *error)
{
    Sources before = list_graphs(test, test->action), after = list_graphs(test, test->result);
    load(loaded, &before, false);
    const Term *file = manifest_object(test->manifest, test->action, UT_NS "request", 0);
    Span text = read_file(test, file);
    SeptetQueryOptions options = {.size = sizeof options, .base = iri_string(test, file)};
    SeptetError *cause = NULL;
    bool passed =
        septet_update(loaded->store, (SeptetText){text.data, text.size}, &options, NULL, &cause)
            ? check_graphs(loaded->store, &after, error)
            : fail_with_library_error(cause, error);
    unload(loaded);
    vector_free(&before);
    vector_free(&after);
    return passed;
}

static bool run_test(void *context, const ManifestTest *test, Error *error)
{
    if (strstr(test->type, "SyntaxTest"))
        return run_syntax(test, error);
    if (!strcmp(test->type, "QueryEvaluationTest") || !strcmp(test->type, "CSVResultFormatTest"))
        return run_query(context, test, error);
    if (!strcmp(test->type, "UpdateEvaluationTest"))
        return run_update(context, test, error);
    return fail(error, STATUS_BAD_USAGE, "a test of type %s cannot be run", test->type);
}

static const ManifestSuite suites[] = {
    {.name = "sparql10", .path = "sparql10/manifest.ttl", .total = 482},
    {.name = "sparql11-query", .path = "sparql11/manifest-sparql11-query.ttl", .total = 328},
    {.name = "sparql11-results", .path = "sparql11/manifest-sparql11-results.ttl", .total = 10},
    {.name = "sparql11-update", .path = "sparql11/manifest-sparql11-update.ttl", .total = 157},
    {.name = "sparql11-service-syntax", .path = "sparql11/syntax-fed/manifest.ttl", .total = 3},
    {.name = "sparql12", .path = "sparql12/manifest.ttl", .total = 269},
};

static void run_suite(const ManifestSuite *listed)
{
    Buffer path = {0};
    buffer_printf(&path, "%s/%s%c", shared_path("rdf-tests/sparql"), listed->path, '\0');
    assert_ok(buffer_check(&path, &test_error));
    Loaded loaded = {0};
    ManifestSuite suite = {listed->name, path.data, listed->total, run_test, &loaded};
    manifest_run_suite(&suite);
    unload(&loaded);
    buffer_free(&path);
}

START_TEST(suite_passes)
{
    run_suite(&suites[_i]);
}
END_TEST

START_TEST(updates_pass_on_two_shards_of_two_replicas)
{
    test_live_start(&live, 2 * LIVE_SHARDS);
    live_writer = test_live_open(&live, SEPTET_OPEN_WRITE);
    run_suite(&(ManifestSuite){"sparql11-update-on-a-live-cluster",
                               "sparql11/manifest-sparql11-update.ttl", 157});
    septet_close(live_writer);
    test_live_stop(&live);
}
END_TEST

void add_tests(TCase *tests)
{
    shared_path("rdf-tests/sparql");
    tcase_add_loop_test(tests, suite_passes, 0, COUNT_OF(suites));
    tcase_add_test(tests, updates_pass_on_two_shards_of_two_replicas);
}
