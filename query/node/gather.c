/* The gather first builds the tables of the hash joins that the split stream passes through, so
 * that there is one of each. Then each copy of the subtree takes the next range whenever it has
 * finished one. Its children are the tables' sources, then the copies. */
#include "base/vector.h"
#include "query/node/join_table.h"

/* While one copy waits for pages or for its next range, the other has work. */
enum {
    COPIES_A_WORKER = 2
};

typedef struct {
    Node node;
    VECTOR(JoinTable) tables;
    size_t built;
    Child *copies;
    size_t copy_count;
    size_t ranges_given;
    size_t turn; /* the copy to look at first */
} Gather;

/* Follows the ways that an eval's range takes. */
static bool find_tables(Gather *gather, const Plan *plan, Error *error)
{
    JoinTable table;
    if (plan->type == &hash_join_node && (!join_table_init(&table, plan, &gather->node, error) ||
                                          !vector_push(&gather->tables, table, error)))
        return false;
    bool all = plan->type == &union_node || plan->type == &merge_join_node;
    for (size_t i = 0; i < plan->child_count && (all || i == 0); i++)
        if (!find_tables(gather, plan->children[i], error))
            return false;
    return true;
}

static bool gather_start(Node *node, Error *error)
{
    Gather *gather = (Gather *)node;
    const GatherDetail *detail = node->plan->detail;
    const Plan *subtree = node->plan->children[0];
    gather->tables.budget = node->run->budget;
    gather->copy_count = MIN((size_t)detail->workers * COPIES_A_WORKER, detail->cut_count + 1);
    if (!find_tables(gather, subtree, error) ||
        !node_adopt(node, gather->tables.count + gather->copy_count, error))
        return false;
    for (size_t i = 0; i < gather->tables.count; i++) {
        JoinTable *table = &gather->tables.items[i];
        table->next = i ? table - 1 : NULL;
        child_init(&node->children[i], node->run, table->join->children[1], node->actor.door,
                   node_wake(node));
    }
    gather->copies = node->children + gather->tables.count;
    for (unsigned i = 0; i < gather->copy_count; i++) {
        child_init(&gather->copies[i], node->run, subtree, node->actor.door, node_wake(node));
        gather->copies[i].door = store_worker(node->run->store, i % detail->workers, error);
        if (!gather->copies[i].door)
            return false;
    }
    return true;
}

static bool gather_eval(Node *node, Error *error)
{
    Gather *gather = (Gather *)node;
    Eval whole = eval_whole();
    gather->ranges_given = 0;
    for (size_t i = gather->built; i < gather->tables.count; i++)
        if (!child_eval(&node->children[i], &whole, error))
            return false;
    return true;
}

static Step give_range(Gather *gather, Child *copy, Error *error)
{
    const GatherDetail *detail = gather->node.plan->detail;
    size_t number = gather->ranges_given;
    if (number > detail->cut_count)
        return STEP_END;
    gather->ranges_given++;
    Eval eval = eval_whole();
    if (number > 0)
        eval.range.low = detail->cuts[number - 1];
    if (number < detail->cut_count)
        eval.range.high = detail->cuts[number] - 1;
    eval.tables = gather->built ? &gather->tables.items[gather->built - 1] : NULL;
    return step_if(child_eval(copy, &eval, error));
}

static Step gather_step(Node *node, Block *out, size_t room, Error *error)
{
    Gather *gather = (Gather *)node;
    if (gather->built < gather->tables.count) {
        Step step = join_table_build(&gather->tables.items[gather->built],
                                     &node->children[gather->built], error);
        if (step == STEP_END)
            child_stop(&node->children[gather->built++]);
        return step == STEP_END ? STEP_MORE : step;
    }
    Step outcome = STEP_END;
    for (size_t i = 0; i < gather->copy_count; i++) {
        Child *copy = &gather->copies[gather->turn];
        Step step = child_next(copy, error);
        if (step == STEP_MORE)
            node_copy(copy, node->map, out, room);
        if (step == STEP_END)
            step = give_range(gather, copy, error);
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
    vector_free(&gather->tables);
}

const NodeType gather_node = {
    "gather", sizeof(Gather), gather_start, gather_eval, gather_step, .clear = gather_clear,
};
