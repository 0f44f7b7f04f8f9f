#include "store/load/load.h"

#include <inttypes.h>

#include "rdf/iri.h"
#include "store/elsewhere.h"
#include "store/load/into.h"
#include "store/load/pipeline.h"

enum {
    THREAD_MEMORY = 16 * MIB, /* with less for each, fewer threads work */
};

static bool check_options(const LoadOptions *options, Error *error)
{
    if (options->memory && options->memory < LOAD_MIN_MEMORY)
        return fail(error, STATUS_BAD_USAGE, "a load needs at least %zu MiB of memory",
                    LOAD_MIN_MEMORY / MIB);
    const struct {
        const char *role;
        Span iri;
    } given[] = {{"graph", options->graph}, {"base", options->base}};
    for (size_t i = 0; i < COUNT_OF(given); i++) {
        if (!given[i].iri.size || iri_is_valid(given[i].iri))
            continue;
        error_set(error, STATUS_BAD_USAGE, "the %s \"%.*s\" is not an absolute IRI", given[i].role,
                  SPAN_FORMAT(given[i].iri));
        error_hint(error, "write it in full, without brackets: --%s http://example.org/data",
                   given[i].role);
        return false;
    }
    return true;
}

/* A shard that took a load without its fellows would no longer be part of their data set. */
static bool begin_shard(Change *change, const char *path, const LoadOptions *options, Error *error)
{
    Shard *shard = change_shard(change);
    uint64_t base = change_base(change);
    if (options->dealt)
        return true;
    if (shard->count && (shard->count != options->shards || shard->number != options->shard)) {
        error_set(error, STATUS_BAD_USAGE, "%s is shard %" PRIu64 " of %" PRIu64, path,
                  shard->number, shard->count);
        error_hint(error, "to add to the shards, name their folder, with --shards %" PRIu64,
                   shard->count);
        return false;
    }
    if (!options->shards)
        return true;
    if (shard->revision != base)
        return fail(error, STATUS_BAD_USAGE, "%s has had writes that were not split over shards",
                    path);
    *shard = (Shard){shard->data_set, options->shard, options->shards, base + 1};
    return true;
}

static void on_notice(void *meter, const char *message)
{
    meter_notice(meter, message);
}

static void on_step(void *meter, ChangeStep step, uint64_t rows)
{
    static const LoadPhase phases[] = {[CHANGE_INDEXING] = LOAD_INDEXING,
                                       [CHANGE_MERGING] = LOAD_MERGING,
                                       [CHANGE_SYNCING] = LOAD_SYNCING};
    meter_phase(meter, phases[step], rows);
}

/* The input is closed as soon as it is read, since unpacking may hold much memory. */
static bool load_input(Input **input, Change *change, Meter *meter, LoadReport *report,
                       Error *error)
{
    const ChangeOptions *options = change_options(change);
    Collector collector;
    collector_init(&collector, change, pipeline_memory(options->budget->limit, options->threads));
    PipelinePlan plan = {&collector, NULL, options->budget, options->threads};
    bool ok = meter_start(meter, *input, change, error) &&
              pipeline_run(*input, &plan, meter, report, error);
    if (ok) {
        meter_phase(meter, LOAD_INDEXING, 0);
        input_close(*input);
        *input = NULL;
    }
    /* The system has more use for freed pages than the last batch has. */
    budget_drain_stock(options->budget);
    ok = ok && collector_finish(&collector, error);
    collector_free(&collector);
    return ok;
}

static bool end_load(Change *change, bool commits, LoadReport *report, Error *error)
{
    Revision revision;
    if (!(commits ? change_commit : change_suspend)(change, &revision, error))
        return false;
    report->added = revision.added;
    report->revision = revision.number;
    return true;
}

bool store_load(Store *store, const InputSource *sources, size_t count, const LoadOptions *options,
                LoadReport *report, Error *error)
{
    if (!store_elsewhere(store))
        return store_require_own_writes(store, error) &&
               load_into(store, NULL, sources, count, options, report, error);
    CommitReport commit;
    Transaction *transaction = transaction_begin(store, options->cancel, error);
    bool ok = transaction &&
              transaction_load(transaction, sources, count, options, report, error) &&
              transaction_commit(&transaction, !report->added, &commit, error);
    transaction_roll_back(&transaction);
    if (ok)
        report->revision = commit.revision;
    return ok;
}

static Budget budget_for(const LoadOptions *options)
{
    size_t memory = options->memory ? options->memory : change_default_budget().limit;
    return (Budget){.limit = MAX(memory, LOAD_MIN_MEMORY)};
}

static unsigned threads_for(const Budget *budget, unsigned most)
{
    return (unsigned)MIN((size_t)most, budget->limit / THREAD_MEMORY);
}

static Input *open_input(const InputSource *sources, size_t count, Meter *meter, Budget *budget,
                         Error *error)
{
    const LoadOptions *options = meter->options;
    InputOptions reading = {.format = options->format,
                            .encoding = options->encoding,
                            .base = options->base,
                            .notice = on_notice,
                            .context = meter,
                            .budget = budget,
                            .cancel = options->cancel};
    return input_open(sources, count, &reading, error);
}

bool load_deal(const Dealer *dealer, unsigned threads, const InputSource *sources, size_t count,
               const LoadOptions *options, LoadReport *report, Error *error)
{
    *report = (LoadReport){0};
    if (!check_options(options, error))
        return false;
    Budget budget = budget_for(options);
    PipelinePlan plan = {NULL, dealer, &budget, threads_for(&budget, threads)};
    Meter meter;
    meter_init(&meter, options);
    Input *input = open_input(sources, count, &meter, &budget, error);
    bool ok = input && meter_start(&meter, input, NULL, error) &&
              pipeline_run(input, &plan, &meter, report, error);
    report->statements = atomic_load(&meter.statements);
    report->peak_memory = atomic_load(&budget.peak);
    meter_free(&meter);
    if (input)
        input_close(input);
    return ok;
}

bool load_into(Store *store, Snapshot *draft, const InputSource *sources, size_t count,
               const LoadOptions *options, LoadReport *report, Error *error)
{
    *report = (LoadReport){0};
    if (!check_options(options, error))
        return false;
    Budget budget = budget_for(options);
    budget_open_stock(&budget);
    Meter meter;
    meter_init(&meter, options);
    ChangeOptions writing = {&budget, threads_for(&budget, store_threads(store)), options->cancel,
                             on_step, &meter};
    Input *input = open_input(sources, count, &meter, &budget, error);
    Change *change = NULL;
    if (input)
        change = draft ? change_resume(store, draft, &writing, error)
                       : change_begin(store, &writing, error);
    bool ok = change && begin_shard(change, store_path(store), options, error) &&
              load_input(&input, change, &meter, report, error) &&
              end_load(change, !draft, report, error);
    report->statements = atomic_load(&meter.statements);
    report->peak_memory = atomic_load(&budget.peak);
    meter_free(&meter);
    change_end(change);
    if (input)
        input_close(input);
    budget_close_stock(&budget);
    return ok;
}
