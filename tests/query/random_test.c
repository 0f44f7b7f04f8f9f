/* Random queries on random data must get the plain evaluator's answer, in every way of running.
 *
 *     SEPTET_RANDOM_QUERIES  how many queries to try
 *     SEPTET_RANDOM_WAYS     in how many of the 16 ways to run each; the ways take turns
 *     SEPTET_RANDOM_SEED     the seed of the first store; each later store takes the next number
 *     SEPTET_RANDOM_SHARDS   1 to try them on shards alone
 *
 * A disagreement is printed in the form of the files in cases/.
 */
#include <stdio.h>
#include <stdlib.h>

#include "lib/handles.h"
#include "pfs/pfs.h"
#include "query/sparql/parser.h"
#include "tests/lib/calls.h"
#include "tests/query/answers.h"
#include "tests/query/generator.h"
#include "tests/query/plain.h"
#include "tests/support/clusters.h"
#include "tests/support/stores.h"
#include "tests/support/test.h"

enum {
    QUERIES_A_STORE = 100,
    WAY_STRIDE = 5, /* changes both the method of joining and the shape of blocks and workers */
    MOST_DISAGREEMENTS = 10,
};

typedef struct {
    uint64_t seed, random;
    bool split; /* over three shards, for which `store` is then the hollow one */
    TestStore store;
    TestCluster cluster;
    SeptetStore *handle;
    Dataset data;
    unsigned union_share; /* so many queries in six take the union as their default graph */
    Buffer loads;         /* for the report */
} Trial;

typedef struct {
    size_t queries, compared, with_rows, disagreements;
} Tally;

static void load_once(Trial *trial, size_t statements, Spread spread)
{
    buffer_puts(&trial->loads, trial->loads.size ? "--- more data\n" : "--- data\n");
    size_t start = trial->loads.size;
    generate_data(&trial->random, statements, spread, &trial->loads);
    buffer_put(&trial->loads, '\0');
    must(buffer_check(&trial->loads, &test_error));
    trial->loads.size--;
    if (trial->split)
        test_cluster_load(&trial->cluster,
                          scratch_file("data.trig", span_of(trial->loads.data + start)), NULL);
    else if (trial->store.store)
        test_store_add(&trial->store, trial->loads.data + start);
    else
        trial->store =
            test_store_make(trial->loads.data + start,
                            &(StoreOptions){.threads = 3,
                                            .cache = 4 * MIB,
                                            .page_size = trial->seed % 2 ? 0 : PFS_MIN_PAGE_SIZE});
}

static void start_cluster(Trial *trial)
{
    ExecutionOptions way = execution_way(trial->seed % EXECUTION_WAYS);
    trial->handle = test_cluster_start(&trial->cluster, &way);
    trial->store =
        (TestStore){trial->handle->store, store_snapshot(trial->handle->store, &test_error)};
}

static Trial trial_make(uint64_t seed, bool split)
{
    Trial trial = {.seed = seed, .random = seed, .split = split};
    size_t loads = 1 + random_below(&trial.random, 3);
    size_t statements = 10 + random_below(&trial.random, seed % 10 == 4 && !split ? 3000
                                                         : seed % 4               ? 60
                                                                                  : 200);
    Spread spread = seed % 7 == 5   ? SPREAD_ONE_NAMED_GRAPH
                    : seed % 3 == 2 ? SPREAD_DEFAULT_GRAPH
                                    : SPREAD_ALL_GRAPHS;
    trial.union_share = spread == SPREAD_ONE_NAMED_GRAPH ? 5 : 1;
    /* Each load is smaller than the one before, so that they stay segments of their own. */
    for (; loads--; statements /= 3) {
        load_once(&trial, statements, spread);
        if (random_below(&trial.random, 4) == 0)
            spread = (Spread)random_below(&trial.random, SPREAD_ALL_GRAPHS + 1);
    }

    if (split)
        start_cluster(&trial);

    /* The plain evaluator takes the quads from the store, to know its labels for blank nodes. */
    Rows quads = {0};
    dump_as_rows(&(AnswerSite){trial.store.store, trial.store.snapshot}, &quads);
    for (size_t i = 0; i < quads.count; i++)
        dataset_add(&trial.data, rows_cell(&quads, i, 0));
    rows_free(&quads);
    return trial;
}

static void trial_free(Trial *trial)
{
    if (trial->split)
        snapshot_release(trial->store.snapshot);
    else
        test_store_close(&trial->store);
    septet_close(trial->handle);
    test_cluster_stop(&trial->cluster);
    dataset_free(&trial->data);
    buffer_free(&trial->loads);
}

/* Where the standard leaves the answer open, the query must still run, and free all it took. */
static bool agrees_within(const AnswerSite *site, const Query *query, const PlainAnswer *plain,
                          Error *error)
{
    Rows rows = {0};
    bool same =
        answer_as_rows(site, query, &rows, error) &&
        (plain->open || rows_match(&plain->rows, &rows, (RowsMatch){.ranks = plain->ranks}, error));
    rows_free(&rows);
    size_t held = site->options.budget->used;
    return held ? fail(error, STATUS_DAMAGED, "%zu bytes were not freed", held) : same;
}

/* Now and then it runs again with less memory than it took, and may then only say so. */
static bool agrees(Trial *trial, const Query *query, ExecutionOptions options,
                   const PlainAnswer *plain, Error *error)
{
    Budget ample = {.limit = 256 * MIB};
    AnswerSite site = {trial->store.store, trial->store.snapshot, options};
    site.options.budget = &ample;
    if (!agrees_within(&site, query, plain, error))
        return false;
    if (random_below(&trial->random, 8))
        return true;
    Budget scant = {.limit = 1 + ample.peak * random_below(&trial->random, 100) / 100};
    site.options.budget = &scant;
    return agrees_within(&site, query, plain, error) || error->status == STATUS_NO_MEMORY;
}

static void try_query(Trial *trial, Span text, Tally *tally)
{
    Query *query = sparql_parse_query(text, &(SparqlOptions){0}, &test_error);
    if (!query)
        ck_abort_msg("%s: %.*s", test_error.message, (int)text.size, text.data);
    bool union_graph = random_below(&trial->random, 6) < trial->union_share;
    uint64_t first_way = random_below(&trial->random, EXECUTION_WAYS),
             ways = setting("SEPTET_RANDOM_WAYS", 2);
    PlainAnswer plain = plain_evaluate(query, &trial->data, union_graph);
    tally->queries++;
    tally->compared += !plain.too_large && !plain.open;
    tally->with_rows += !plain.too_large && !plain.open && plain.rows.count;
    for (uint64_t turn = 0; turn < ways && !plain.too_large; turn++) {
        unsigned way = (unsigned)((first_way + turn * WAY_STRIDE) % EXECUTION_WAYS);
        ExecutionOptions options = execution_way(way);
        options.union_graph = union_graph;
        Error error;
        if (agrees(trial, query, options, &plain, &error))
            continue;
        printf("=== seed %ju, %s: %s\n%.*s--- query%s\n%.*s\n", (uintmax_t)trial->seed,
               execution_way_name(way), error.message, (int)trial->loads.size, trial->loads.data,
               union_graph ? " on the union" : "", (int)text.size, text.data);
        fflush(stdout);
        trial->loads.size = 0;
        tally->disagreements++;
        break;
    }
    rows_free(&plain.rows);
    query_destroy(query);
}

/* On one store, and then on three shards over tcp. */
START_TEST(random_queries_agree_with_the_plain_evaluator)
{
    uint64_t wanted = setting("SEPTET_RANDOM_QUERIES", _i ? 200 : 600),
             seed = setting("SEPTET_RANDOM_SEED", 1);
    Tally tally = {0};
    Buffer text = {0};
    while (tally.queries < wanted && tally.disagreements < MOST_DISAGREEMENTS) {
        Trial trial = trial_make(seed++, _i);
        for (size_t i = 0; i < QUERIES_A_STORE && tally.queries < wanted; i++) {
            text.size = 0;
            generate_query(&trial.random, &text);
            must(buffer_check(&text, &test_error));
            try_query(&trial, buffer_span(&text), &tally);
        }
        trial_free(&trial);
    }
    buffer_free(&text);
    printf("random queries: %zu tried, %zu compared, %zu of those with rows\n", tally.queries,
           tally.compared, tally.with_rows);
    fflush(stdout);
    ck_assert_uint_eq(tally.disagreements, 0);
    ck_assert_uint_ge(tally.with_rows, tally.queries / 10);
}
END_TEST

void add_tests(TCase *tests)
{
    if (getenv("SEPTET_RANDOM_QUERIES"))
        tcase_set_timeout(tests, 0);
    tcase_add_loop_test(tests, random_queries_agree_with_the_plain_evaluator,
                        (int)setting("SEPTET_RANDOM_SHARDS", 0), 2);
}
