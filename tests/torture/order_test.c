/* Random queries on a serial stage, with a pool of four pages, tiny blocks and few credits. Every
 * order of messages must give the plain evaluator's answer. Then each query is cancelled at every
 * step, and its tree is sent `stop` at every step. Nothing may be left pinned or allocated.
 */
#include <stdio.h>

#include "base/os.h"
#include "lib/handles.h"
#include "lib/tuning.h"
#include "pfs/pfs.h"
#include "query/sparql/parser.h"
#include "tests/lib/calls.h"
#include "tests/query/answers.h"
#include "tests/query/generator.h"
#include "tests/query/plain.h"
#include "tests/schedule/scheduler.h"
#include "tests/torture/torture.h"

enum {
    QUERIES_A_STORE = 20,
    ORDERS_A_QUERY = 8,
    MOST_ROWS = 2000,
    STORES = 12,
    STORES_IN_SLICE = 2,
    STOPS = 500, /* a query of more steps is stopped at so many, spread evenly */
    STOPS_IN_SLICE = UNDER_TSAN ? 5 : 40, /* one thread has no races */
};

typedef struct {
    uint64_t random;
    SeptetStore *handle;
    Stage *stage;
    AnswerSite site;
    Dataset data;
    Query *query;
    PlainAnswer plain;
} Trial;

static uint64_t schedules, cut_short;

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names */
size_t __real_os_read_cached(OsFile *, uint64_t, const struct iovec *, size_t);
size_t __wrap_os_read_cached(OsFile *, uint64_t, const struct iovec *, size_t);

/* The system's cache has only some pages, so that the disk actors take part. */
size_t __wrap_os_read_cached(OsFile *file, uint64_t offset, const struct iovec *parts, size_t count)
{
    size_t cached = MIN(count, offset / PFS_MIN_PAGE_SIZE % 3);
    return cached ? __real_os_read_cached(file, offset, parts, cached) : 0;
}
/* NOLINTEND(bugprone-reserved-identifier) */

/* Two segments, and then deletions and insertions that stay in the log. */
static void make_store(const char *path, uint64_t *random)
{
    SeptetOpenOptions options = {sizeof options, SEPTET_OPEN_NEW, .cache = MIB, .threads = 1};
    SeptetStore *store = tuning_open(path, &options, PFS_MIN_PAGE_SIZE, &cause);
    assert_works(store);
    for (size_t statements = 30 << random_below(random, 6), load = 0; load < 2; load++) {
        Buffer text = {0};
        generate_data(random, statements >> 2 * load, SPREAD_ALL_GRAPHS, &text);
        const char *file = scratch_file("data.trig", buffer_span(&text));
        assert_works(septet_load(store, &file, 1, NULL, NULL, &cause));
        buffer_free(&text);
    }
    assert_works(septet_update(store,
                               septet_text("DELETE { ?s ?p ?o } INSERT { ?s ?p 'new' } "
                                           "WHERE { SELECT * { ?s ?p ?o } LIMIT 4 }"),
                               NULL, NULL, &cause));
    septet_close(store);
}

static Trial trial_make(uint64_t seed)
{
    char name[32];
    snprintf(name, sizeof name, "store-%ju", (uintmax_t)seed);
    Trial trial = {seed};
    scheduler_set_serial(false);
    make_store(scratch_path(name), &trial.random);
    scheduler_set_serial(true);
    SeptetOpenOptions options = {sizeof options, .cache = 1, .threads = 3};
    assert_works(trial.handle = septet_open(scratch_path(name), &options, &cause));
    Store *store = trial.handle->store;
    trial.stage = store_stage(store);
    trial.site = (AnswerSite){store, store_snapshot(store, &test_error)};
    must(trial.site.snapshot);
    Rows quads = {0};
    dump_as_rows(&trial.site, &quads);
    for (size_t i = 0; i < quads.count; i++)
        dataset_add(&trial.data, rows_cell(&quads, i, 0));
    rows_free(&quads);
    return trial;
}

static void end_schedule(const Trial *trial)
{
    scheduler_settle(trial->stage);
    SeptetCounters counters = {sizeof counters};
    septet_counters(trial->handle, &counters);
    require(!counters.pinned && !counters.waiting, "a page is still held or awaited");
    require(!trial->site.options.budget->used, "memory is still held");
    schedules++;
}

/* With a step of 0 it is not cancelled. Returns the steps that it took. */
static uint64_t answer(Trial *trial, uint64_t order, uint64_t cancel_step)
{
    Cancel cancel = {0};
    Rows rows = {0};
    AnswerSite site = trial->site;
    site.options.cancel = &cancel;
    scheduler_begin(trial->stage, order, &cancel, cancel_step);
    bool whole = answer_as_rows(&site, trial->query, &rows, &test_error);
    uint64_t steps = scheduler_steps(trial->stage);
    RowsMatch how = {.ranks = trial->plain.ranks};
    require(whole ? trial->plain.open || rows_match(&trial->plain.rows, &rows, how, &test_error)
                  : cancel.requested && test_error.status == STATUS_CANCELLED,
            "%s", test_error.message);
    cut_short += !whole;
    rows_free(&rows);
    end_schedule(trial);
    return steps;
}

static void stop_at(Trial *trial, uint64_t order, uint64_t step)
{
    const AnswerSite *site = &trial->site;
    const Query *query = trial->query;
    Door *door = stage_borrow_door(trial->stage, &test_error);
    scheduler_begin(trial->stage, order, NULL, 0);
    Execution *execution = execution_plan(site->store, site->snapshot, query, query->columns.items,
                                          query->columns.count, &site->options, door, &test_error);
    require(execution, "%s", test_error.message);
    const Block *block = &(Block){0};
    for (step += scheduler_steps(trial->stage); block && scheduler_steps(trial->stage) < step;)
        if (execution_ready(execution))
            require(execution_next(execution, &block, &test_error), "%s", test_error.message);
    cut_short += block != NULL;
    execution_destroy(execution);
    stage_return_door(trial->stage, door);
    end_schedule(trial);
}

static void try_query(Trial *trial)
{
    Budget budget = {.limit = 256 * MIB};
    uint64_t order = 0, steps = 0;
    for (int i = 0; i < ORDERS_A_QUERY; i++) {
        ExecutionOptions *options = &trial->site.options;
        *options = execution_way(4 + random_below(&trial->random, EXECUTION_WAYS - 4));
        options->credits = 1 + random_below(&trial->random, 3);
        options->budget = &budget;
        steps = answer(trial, order = random_next(&trial->random), 0);
    }
    uint64_t stride = 1 + steps / (torture_is_full() ? STOPS : STOPS_IN_SLICE);
    for (uint64_t step = 1 + random_below(&trial->random, stride); step <= steps; step += stride) {
        answer(trial, order, step);
        stop_at(trial, order, step);
    }
    trial->site.options.budget = NULL;
}

START_TEST(any_order_of_messages_gives_the_same_answer)
{
    Buffer text = {0};
    for (int store = 0; store < (torture_is_full() ? STORES : STORES_IN_SLICE); store++) {
        Trial trial = trial_make(torture_random());
        for (int i = 0; i < QUERIES_A_STORE; i++) {
            text.size = 0;
            generate_query(&trial.random, &text);
            torture_trial("store %d, query %d: %.*s", store, i, (int)text.size, text.data);
            must(trial.query =
                     sparql_parse_query(buffer_span(&text), &(SparqlOptions){0}, &test_error));
            trial.plain = plain_evaluate(trial.query, &trial.data, false);
            if (!trial.plain.too_large && trial.plain.rows.count <= MOST_ROWS)
                try_query(&trial);
            rows_free(&trial.plain.rows);
            query_destroy(trial.query);
        }
        snapshot_release(trial.site.snapshot);
        septet_close(trial.handle);
        dataset_free(&trial.data);
    }
    buffer_free(&text);
    torture_report(schedules, "schedules of a query");
    torture_report(cut_short, "of those stopped or cancelled on the way");
    ck_assert_uint_gt(cut_short, schedules / 4);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, any_order_of_messages_gives_the_same_answer);
}
