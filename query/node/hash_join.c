/* The hash join builds a table of its right child once, and probes it in every eval. As a copy
 * under a gather it builds nothing: the eval brings the table. But where the right rows depend on
 * the eval, as those of a bin do, it builds one for each. */
#include "query/node/join_table.h"
#include "query/node/joiner.h"
#include "query/node/loose_index.h"

typedef struct {
    Node node;
    Joiner joiner;
    enum {
        BUILDING,
        READING,
        MATCHING,
    } state;
    const uint32_t *left_keys;
    JoinTable own;
    const JoinTable *table;
    LooseIndex *loose;
    unsigned part; /* a loose join matches each block once for every part of its keys */
} HashJoin;

static bool hash_join_start(Node *node, Error *error)
{
    HashJoin *join = (HashJoin *)node;
    Variables keys = ((const JoinDetail *)node->plan->detail)->keys;
    join->left_keys = node_map(node, keys.items, keys.count, node->children->plan->columns, error);
    if (((const JoinDetail *)node->plan->detail)->loose &&
        !(join->loose = ARENA_NEW(LooseIndex, &node->arena, error)))
        return false;
    return join->left_keys && joiner_init(&join->joiner, node, error) &&
           join_table_init(&join->own, node->plan, node, error);
}

static bool builds_for_each_eval(const JoinDetail *detail)
{
    return detail->sibling || detail->binned;
}

static void forget_table(HashJoin *join)
{
    if (join->loose)
        loose_index_free(join->loose);
    join_table_free(&join->own);
}

static bool hash_join_eval(Node *node, Error *error)
{
    HashJoin *join = (HashJoin *)node;
    join->table = node->eval.tables;
    while (join->table && join->table->join != node->plan)
        join->table = join->table->next;
    join->state = BUILDING;
    const JoinDetail *detail = join->joiner.detail;
    if (!join->table && (builds_for_each_eval(detail) || join->own.stage != TABLE_BUILT)) {
        Eval eval = builds_for_each_eval(detail) ? node->eval : eval_whole();
        forget_table(join);
        if (!child_eval(&node->children[1], &eval, error))
            return false;
    }
    return detail->narrows || child_eval(node->children, &node->eval, error);
}

static Step build(HashJoin *join, Error *error)
{
    Node *node = &join->node;
    if (!join->table) {
        Step step = join_table_build(&join->own, &node->children[1], error);
        if (step != STEP_END)
            return step;
        join->table = &join->own;
        if (!builds_for_each_eval(join->joiner.detail))
            child_stop(&node->children[1]);
    }
    if (join->table->rows.rows == 0 && join_needs_right(join->joiner.detail->kind))
        return STEP_END;
    join->state = READING;
    if (!join->joiner.detail->narrows)
        return STEP_MORE;
    Eval eval = node->eval;
    eval.narrower = join->table;
    eval.range.low = MAX(eval.range.low, join->table->span.low);
    eval.range.high = MIN(eval.range.high, join->table->span.high);
    if (eval.range.low > eval.range.high)
        return STEP_END;
    return step_if(child_eval(node->children, &eval, error));
}

/* Rows that share no key are no match for MINUS, unless they share another variable. */
static unsigned last_part(const HashJoin *join)
{
    const JoinDetail *detail = join->joiner.detail;
    return join->loose && detail->overlap.count && detail->checked.count == detail->keys.count;
}

static bool probe_loosely(HashJoin *join, Error *error)
{
    Joiner *joiner = &join->joiner;
    const JoinTable *table = join->table;
    if (!join->loose->key_count)
        *join->loose =
            loose_index_make((RowRun){&table->rows, table->key_columns, 0, table->rows.rows},
                             joiner->detail->keys.count, join->node.run->budget);
    joiner->next = 0;
    return loose_index_probe(join->loose, (RowRun){joiner->left, join->left_keys, 0, joiner->known},
                             join->part, joiner->begin, joiner->end, error);
}

static Step probe(HashJoin *join, Error *error)
{
    Joiner *joiner = &join->joiner;
    Child *left = join->node.children;
    Step step = child_next(left, error);
    if (step != STEP_MORE)
        return step;
    if (!joiner_begin(joiner, left->block, error))
        return STEP_FAILED;
    joiner->known = left->block->rows;
    join->state = MATCHING;
    if (join->loose) {
        join->part = (1U << joiner->detail->keys.count) - 1;
        return step_if(probe_loosely(join, error));
    }
    RowRun run = {left->block, join->left_keys, 0, joiner->known};
    join_table_probe(join->table, run, joiner->begin, joiner->end);
    return STEP_MORE;
}

static Step hash_join_step(Node *node, Block *out, size_t room, Error *error)
{
    HashJoin *join = (HashJoin *)node;
    Joiner *joiner = &join->joiner;
    if (join->state == BUILDING)
        return build(join, error);
    if (join->state == READING)
        return probe(join, error);
    if (joiner->next < joiner->known) {
        joiner_expand(joiner, &join->table->rows,
                      join->loose ? join->loose->order.items : join->table->order, out, room);
    } else if (join->part > last_part(join)) {
        join->part--;
        return step_if(probe_loosely(join, error));
    } else if (joiner_finish(joiner, out, room)) {
        node->children->at = joiner->known;
        join->state = READING;
    }
    return STEP_MORE;
}

static void hash_join_clear(Node *node)
{
    HashJoin *join = (HashJoin *)node;
    joiner_free(&join->joiner);
    forget_table(join);
}

const NodeType hash_join_node = {
    "hash join",    sizeof(HashJoin), hash_join_start,
    hash_join_eval, hash_join_step,   .clear = hash_join_clear,
};
