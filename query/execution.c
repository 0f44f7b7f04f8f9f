#include "query/execution.h"

#include "query/node/context.h"
#include "query/plan/costs.h"
#include "query/plan/explain.h"
#include "query/plan/shards.h"
#include "rdf/key.h"
#include "store/dictionary/lookup.h"

struct Execution {
    QueryContext context;
    ExecutionOptions options;
    const Query *query;
    Door *door;
    Arena arena; /* the plan's */
    bool owns_terms;
    const Names *familiar; /* borrowed from the shards, or NULL */

    Child root;
    bool started;
    Error failure;

    /* The root's block as the caller sees it. */
    Block view;
    const uint32_t *map;
    Block unbound;
};

static const Query NO_QUERY;

static Execution *execution_create(Store *store, Snapshot *snapshot, const Query *query,
                                   const ExecutionOptions *options, Door *door, Error *error)
{
    Budget *budget = options->budget;
    Execution *execution = NEW(Execution, budget, error);
    if (!execution)
        return NULL;
    execution->context = (QueryContext){
        {store, snapshot, budget, options->cancel, NULL, options->block_rows, options->profile,
         .credits = options->credits, .lock = PTHREAD_MUTEX_INITIALIZER},
        {query->constants, query->base, clock_calendar(), budget, options->cancel,
         .dictionary = snapshot_dictionary(snapshot)},
    };
    execution->options = *options;
    execution->options.shards = snapshot_shards(snapshot);
    execution->query = query;
    execution->door = door;
    execution->arena.budget = budget;
    execution->unbound = block_make(1, budget);
    return execution;
}

static void use_terms(Execution *execution, LocalTerms *terms, const TermId *constants)
{
    execution->context.run.local_terms = execution->context.environment.locals = terms;
    execution->context.environment.constant_ids = constants;
}

/* The dictionary is asked for all of them in one batch. `known` are as in Part, or NULL. */
static bool find_constants(Execution *execution, const Term *terms, size_t count,
                           const TermId *known, Error *error)
{
    Arena *arena = &execution->arena;
    TermId *ids = arena_alloc(arena, count, sizeof *ids, error);
    Span *keys = ids ? arena_alloc(arena, count, sizeof *keys, error) : NULL;
    const Shards *shards = execution->options.shards;
    execution->familiar = shards ? shards->borrow_terms(shards) : NULL;
    LocalTerms *locals =
        keys ? local_terms_create(execution->familiar, arena->budget, error) : NULL;
    use_terms(execution, locals, ids);
    execution->owns_terms = true;
    if (!locals)
        return false;
    for (size_t i = 0; i < count; i++) {
        ids[i] = known && known[i] ? known[i] : inline_encode(&terms[i]);
        char *key = ids[i] ? NULL : arena_bytes(arena, key_size(&terms[i]), error);
        if (!ids[i] && !key)
            return false;
        keys[i] = (Span){key, key ? (size_t)(key_write(&terms[i], key) - key) : 0};
    }
    if (count == 0)
        return true;
    Lookup *lookup = lookup_create(execution->context.environment.dictionary, execution->door,
                                   (Wake){0}, arena->budget, error);
    const TermId *stored = lookup ? lookup_now(lookup, keys, count, error) : NULL;
    bool ok = stored != NULL;
    for (size_t i = 0; ok && i < count; i++) {
        ids[i] = ids[i] ? ids[i] : stored[i];
        ok = ids[i] ||
             local_terms_add(locals, keys[i], inline_stored_tag(&terms[i]), &ids[i], error);
    }
    lookup_destroy(lookup);
    return ok;
}

/* What is to be planned: the query, unless one of the others is set. */
typedef struct {
    Variables columns;
    const QuadSelection *quads;
    const TermId *subjects;
    size_t count;
    const Part *part;
} Request;

/* A small tree stays behind the caller's door, since waking a worker would cost more than it. */
static void place_root(Execution *execution, Planner *planner, const Plan *plan)
{
    QueryRun *run = &execution->context.run;
    run->counters = planner_alloc(planner, planner->node_count, sizeof(NodeCounters));
    child_init(&execution->root, run, plan, execution->door, execution->options.wake);
    execution->root.most_credits += run->credits > 0; /* the caller keeps one while it waits */
    if (planner->cost >= COST_WORTH_A_THREAD || execution->options.split_rows) {
        execution->root.door = store_any_worker(run->store, planner->error);
        planner_check(planner, execution->root.door != NULL);
    }
}

static void plan_request(Execution *execution, Planner *planner, Request request)
{
    static const TermId default_graph = ID_NONE;
    planner->local_terms = execution_local_terms(execution);
    planner_begin(planner);
    Variable places[PLACES];
    const Plan *plan;
    Variables columns = {places, PLACES};
    if (request.quads) {
        const TermId *graph = request.quads->graph ? planner->constants : &default_graph;
        plan = planner_plan_quads(planner, request.quads->one_graph ? graph : NULL, places);
    } else if (request.subjects) {
        plan = planner_plan_about(planner, request.subjects, request.count, places);
    } else if (request.part) {
        columns = request.part->columns;
        plan = planner_plan_part(planner, request.part);
    } else {
        columns = request.columns;
        plan = planner_plan(planner, columns.items, columns.count);
    }

    uint32_t *map = planner_alloc(planner, columns.count, sizeof *map);
    for (size_t c = 0; c < columns.count; c++)
        map[c] = plan_column(plan, columns.items[c]);
    execution->map = map;
    execution->view.columns = columns.count;
    execution->view.column = planner_alloc(planner, columns.count, sizeof(TermId *));
    place_root(execution, planner, plan);
}

static bool try_to_plan(Execution *execution, Request request, Error *error)
{
    Planner planner = {
        execution->context.run.store,
        execution->context.run.snapshot,
        execution->door,
        &execution->options,
        execution->query,
        execution_constants(execution),
        &execution->arena,
        error,
    };
    if (setjmp(planner.escape))
        return false;
    plan_request(execution, &planner, request);
    return true;
}

static Execution *planned_or_destroyed(Execution *execution, bool planned)
{
    if (!planned)
        execution_destroy(execution);
    return planned ? execution : NULL;
}

Execution *execution_plan(Store *store, Snapshot *snapshot, const Query *query,
                          const Variable *columns, size_t count, const ExecutionOptions *options,
                          Door *door, Error *error)
{
    Execution *execution = execution_create(store, snapshot, query, options, door, error);
    return planned_or_destroyed(
        execution,
        execution &&
            find_constants(execution, query->constants, query->constant_count, NULL, error) &&
            try_to_plan(execution, (Request){{columns, count}}, error));
}

Execution *execution_plan_quads(Store *store, Snapshot *snapshot, const QuadSelection *selection,
                                const ExecutionOptions *options, Door *door, Error *error)
{
    Execution *execution = execution_create(store, snapshot, &NO_QUERY, options, door, error);
    size_t names = selection->one_graph && selection->graph ? 1 : 0;
    return planned_or_destroyed(
        execution, execution && find_constants(execution, selection->graph, names, NULL, error) &&
                       try_to_plan(execution, (Request){.quads = selection}, error));
}

Execution *execution_plan_part(Store *store, Snapshot *snapshot, const Query *query,
                               const Part *part, const ExecutionOptions *options, Door *door,
                               Error *error)
{
    Execution *execution = execution_create(store, snapshot, query, options, door, error);
    if (execution)
        execution->context.environment.now = part->now;
    return planned_or_destroyed(
        execution,
        execution &&
            find_constants(execution, query->constants, query->constant_count, part->ids, error) &&
            try_to_plan(execution, (Request){.part = part}, error));
}

Execution *execution_plan_about(Execution *execution, const TermId *subjects, size_t count,
                                Error *error)
{
    static const TermId none;
    const QueryRun *run = &execution->context.run;
    Execution *about = execution_create(run->store, run->snapshot, execution->query,
                                        &execution->options, execution->door, error);
    if (about)
        use_terms(about, run->local_terms, execution_constants(execution));
    Request request = {.count = count, .subjects = count ? subjects : &none};
    return planned_or_destroyed(about, about && try_to_plan(about, request, error));
}

static bool start(Execution *execution, Error *error)
{
    if (execution->started)
        return true;
    execution->started = true;
    Eval whole = eval_whole();
    return child_eval(&execution->root, &whole, error);
}

static bool show_block(Execution *execution, Error *error)
{
    const Block *block = execution->root.block;
    Block *view = &execution->view, *unbound = &execution->unbound;
    for (size_t c = 0; c < view->columns; c++) {
        if (execution->map[c] == NO_COLUMN && unbound->rows < block->rows) {
            if (!block_reserve(unbound, block->rows, error))
                return false;
            column_fill(unbound->column[0], ID_NONE, unbound->rows = block->rows);
        }
        view->column[c] =
            execution->map[c] == NO_COLUMN ? unbound->column[0] : block->column[execution->map[c]];
    }
    view->rows = view->capacity = block->rows;
    execution->root.at = block->rows;
    return true;
}

bool execution_next(Execution *execution, const Block **block, Error *error)
{
    Error *failure = &execution->failure;
    Step step = step_if(failure->status == STATUS_OK && start(execution, failure));
    while (step != STEP_FAILED && (step = child_next(&execution->root, failure)) == STEP_WAIT)
        door_turn(execution->door, DOOR_FOREVER);
    if (step == STEP_MORE)
        step = step_if(cancel_check(execution->options.cancel, failure) &&
                       show_block(execution, failure));
    /* The workers take their tree down while the caller is busy with the last rows. */
    if (step == STEP_END && execution->root.door != execution->door)
        child_stop(&execution->root);
    *block = step == STEP_MORE ? &execution->view : NULL;
    if (step == STEP_FAILED)
        *error = *failure;
    return step != STEP_FAILED;
}

bool execution_ready(Execution *execution)
{
    if (execution->failure.status != STATUS_OK || !start(execution, &execution->failure))
        return true;
    while (!child_ready(&execution->root))
        if (!door_turn(execution->door, 0))
            return false;
    return true;
}

const TermId *execution_constants(const Execution *execution)
{
    return execution->context.environment.constant_ids;
}

LocalTerms *execution_local_terms(const Execution *execution)
{
    return execution->context.run.local_terms;
}

void execution_stop(Execution *execution)
{
    while (!child_stop(&execution->root))
        door_turn(execution->door, DOOR_FOREVER);
}

bool execution_explain(Execution *execution, Buffer *text, Error *error)
{
    execution_stop(execution);
    const QueryRun *run = &execution->context.run;
    Explanation explanation = {
        execution->query, execution_constants(execution), snapshot_prefixes(run->snapshot),
        execution->started ? run->counters : NULL, execution->options.shards};
    explain_plan(&explanation, execution->root.plan, text);
    return buffer_check(text, error);
}

void execution_destroy(Execution *execution)
{
    if (!execution)
        return;
    execution_stop(execution);
    if (execution->owns_terms)
        local_terms_destroy(execution->context.run.local_terms);
    if (execution->familiar)
        execution->options.shards->give_terms_back(execution->options.shards, execution->familiar);
    pthread_mutex_destroy(&execution->context.run.lock);
    block_free(&execution->unbound);
    arena_free(&execution->arena);
    memory_free(execution);
}
