/* The gather first builds the tables of the hash joins that the split stream passes through, and
 * fills its bins, so that there is one of each. Then it opens streams of a copy of the
 * subtree on each worker, each for the next range, until all are claimed. A copy holds its next
 * eval while it works on one, so it never waits for the gather. Its children are the sources of
 * tables and bins, then the copies. */
#include "base/vector.h"
#include "query/node/bins.h"
#include "query/node/join_table.h"

enum {
    MOST_ROW_CUTS = 63
};

typedef struct {
    Node node;
    VECTOR(JoinTable) tables;
    VECTOR(Bins) bins;
    size_t built;    /* of both */
    bool overflowed; /* the bins did, so one copy takes all rows as they come */
    Child *copies;
    size_t copy_count;
    Ranges ranges;
    size_t evals; /* that were sent for those */
    TermId row_cuts[MOST_ROW_CUTS];
    size_t turn; /* the copy to look at first */
} Gather;

/* Follows the ways that an eval's range takes. */
static bool find_sources(Gather *gather, const Plan *plan, Error *error)
{
    if (plan->type == &steps_node)
        return true;
    Bins bins;
    if (plan->type == &bins_node)
        return bins_init(&bins, plan, &gather->node, error) &&
               vector_push(&gather->bins, bins, error);
    JoinTable table;
    bool hashes = plan->type == &hash_join_node;
    bool binned = hashes && ((const JoinDetail *)plan->detail)->binned;
    if (hashes && !binned &&
        (!join_table_init(&table, plan, &gather->node, error) ||
         !vector_push(&gather->tables, table, error)))
        return false;
    bool all = plan->type == &union_node || plan->type == &merge_join_node || binned;
    for (size_t i = 0; i < plan->child_count && (all || i == 0); i++)
        if (!find_sources(gather, plan->children[i], error))
            return false;
    return true;
}

static size_t source_count(const Gather *gather)
{
    return gather->tables.count + gather->bins.count;
}

static bool place_sources(Gather *gather, Error *error)
{
    Child *source = gather->node.children;
    for (size_t i = 0; i < gather->tables.count; i++) {
        JoinTable *table = &gather->tables.items[i];
        table->next = i + 1 < gather->tables.count ? table + 1 : NULL;
        if (!node_place_child(&gather->node, source++, table->join->children[1], error))
            return false;
    }
    for (size_t i = 0; i < gather->bins.count; i++) {
        Bins *bins = &gather->bins.items[i];
        bins->next = i + 1 < gather->bins.count ? bins + 1 : NULL;
        if (!node_place_child(&gather->node, source++, bins->reader->children[0], error))
            return false;
    }
    return true;
}

static bool gather_start(Node *node, Error *error)
{
    Gather *gather = (Gather *)node;
    const GatherDetail *detail = node->plan->detail;
    const Plan *subtree = node->plan->children[0];
    gather->tables.budget = gather->bins.budget = node->run->budget;
    gather->copy_count =
        detail->least_rows ? detail->workers : MIN((size_t)detail->workers, detail->cut_count + 1);
    if (!find_sources(gather, subtree, error) ||
        !node_adopt(node, source_count(gather) + gather->copy_count, error) ||
        !place_sources(gather, error))
        return false;
    gather->copies = node->children + source_count(gather);
    for (unsigned i = 0; i < gather->copy_count; i++) {
        child_init(&gather->copies[i], node->run, subtree, node->actor.door, node_wake(node));
        Door *door = gather->copies[i].door = store_worker(node->run->store, i, error);
        if (!door)
            return false;
        /* A single range goes to the first copy, which should need no waking. */
        if (door == node->actor.door) {
            gather->copies[i].door = gather->copies[0].door;
            gather->copies[0].door = door;
        }
    }
    return true;
}

/* Each takes a share of what is left, so that they grow smaller and the copies end together. */
static void cut_rows(Gather *gather, size_t rows, size_t least)
{
    size_t count = 0;
    for (size_t at = 0; count < MOST_ROW_CUTS && rows - at >= 2 * least;)
        gather->row_cuts[count++] = at += MAX((rows - at) / (2 * gather->copy_count), least);
    gather->ranges = (Ranges){gather->row_cuts, count + 1};
}

static bool gather_eval(Node *node, Error *error)
{
    Gather *gather = (Gather *)node;
    Eval whole = eval_whole();
    const GatherDetail *detail = node->plan->detail;
    gather->evals = 0;
    if (detail->least_rows)
        cut_rows(gather, node->eval.bindings->rows, detail->least_rows);
    else
        gather->ranges = (Ranges){detail->cuts, gather->overflowed ? 1 : detail->cut_count + 1};
    for (size_t i = gather->built; i < source_count(gather); i++)
        if (!child_eval(&node->children[i], &whole, error))
            return false;
    return true;
}

/* With more ranges than copies, each keeps an eval in hand, since any may be the first to be free.
 */
static bool needs_eval(const Gather *gather)
{
    size_t count = gather->ranges.count;
    return count > gather->copy_count ? gather->ranges.claimed < count : gather->evals < count;
}

static bool open_copy(Gather *gather, Child *copy, Error *error)
{
    Eval eval = eval_whole();
    if (((const GatherDetail *)gather->node.plan->detail)->least_rows)
        eval.bindings = gather->node.eval.bindings;
    eval.ranges = &gather->ranges;
    eval.tables = gather->tables.items;
    eval.bins = gather->overflowed ? NULL : gather->bins.items;
    gather->evals++;
    return child_eval(copy, &eval, error);
}

/* No copy gets a second eval while another has none. */
static bool open_copies(Gather *gather, Error *error)
{
    for (unsigned held = 0; held < CHILD_MAX_STREAMS; held++)
        for (size_t i = 0; i < gather->copy_count && needs_eval(gather); i++)
            if (gather->copies[i].streams == held && !open_copy(gather, &gather->copies[i], error))
                return false;
    return true;
}

/* No row has been given yet, so the sources can start again. */
static void give_up_bins(Gather *gather)
{
    for (size_t i = 0; i < gather->bins.count; i++) {
        child_stop(&gather->node.children[gather->tables.count + i]);
        bins_free(&gather->bins.items[i]);
    }
    gather->built = source_count(gather);
    gather->overflowed = true;
    gather->ranges.count = 1;
}

static Step build(Gather *gather, Error *error)
{
    size_t at = gather->built, tables = gather->tables.count;
    Child *source = &gather->node.children[at];
    Step step = at < tables ? join_table_build(&gather->tables.items[at], source, error)
                            : bins_fill(&gather->bins.items[at - tables], source, error);
    if (step == STEP_MORE && at >= tables && bins_overflow(&gather->bins.items[at - tables]))
        give_up_bins(gather);
    if (step != STEP_END)
        return step;
    child_stop(source);
    gather->built++;
    return STEP_MORE;
}

static Step gather_step(Node *node, Block *out, size_t room, Error *error)
{
    Gather *gather = (Gather *)node;
    if (gather->built < source_count(gather))
        return build(gather, error);
    if (!open_copies(gather, error))
        return STEP_FAILED;
    Step outcome = STEP_END;
    for (size_t i = 0; i < gather->copy_count; i++) {
        Child *copy = &gather->copies[gather->turn];
        unsigned streams = copy->streams;
        Step step = child_next(copy, error);
        if (step == STEP_MORE)
            node_copy(copy, node->map, out, room);
        else if (step != STEP_FAILED && copy->streams < streams)
            step = STEP_MORE; /* it has room for an eval */
        if (step != STEP_MORE || !copy->current || child_rows(copy) == 0)
            gather->turn = (gather->turn + 1) % gather->copy_count;
        if (step == STEP_MORE || step == STEP_FAILED)
            return step;
        if (step == STEP_WAIT)
            outcome = step;
    }
    return outcome;
}

static void gather_clear(Node *node)
{
    Gather *gather = (Gather *)node;
    for (size_t i = 0; i < gather->tables.count; i++)
        join_table_free(&gather->tables.items[i]);
    for (size_t i = 0; i < gather->bins.count; i++)
        bins_free(&gather->bins.items[i]);
    vector_free(&gather->tables);
    vector_free(&gather->bins);
}

const NodeType gather_node = {
    "gather", sizeof(Gather), gather_start, gather_eval, gather_step, .clear = gather_clear,
};
