/* The hash join builds a table of its right child once, and probes it in every eval. As a copy
 * under a gather it builds nothing: the eval brings the table. */
#include "query/node/join_table.h"
#include "query/node/joiner.h"

typedef struct {
    Node node;
    Joiner joiner;
    enum {
        BUILDING,
        READING,
        MATCHING,
        MATCHING_UNBOUND, /* a loose join's second pass: right rows whose key is unbound */
        FINISHING,
    } state;
    const uint32_t *left_keys;
    JoinTable own;
    const JoinTable *table;
} HashJoin;

static bool hash_join_start(Node *node, Error *error)
{
    HashJoin *join = (HashJoin *)node;
    Variables keys = ((const JoinDetail *)node->plan->detail)->keys;
    join->left_keys = node_map(node, keys.items, keys.count, node->children->plan->columns, error);
    return join->left_keys && joiner_init(&join->joiner, node, error) &&
           join_table_init(&join->own, node->plan, node, error);
}

static bool hash_join_eval(Node *node, Error *error)
{
    HashJoin *join = (HashJoin *)node;
    join->table = node->eval.tables;
    while (join->table && join->table->join != node->plan)
        join->table = join->table->next;
    join->state = BUILDING;
    const JoinDetail *detail = join->joiner.detail;
    if (!join->table && (detail->sibling || join->own.stage != TABLE_BUILT)) {
        Eval eval = detail->sibling ? node->eval : eval_whole();
        join_table_free(&join->own);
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
        if (!join->joiner.detail->sibling)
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

static bool key_is_unbound(const HashJoin *join, size_t row)
{
    return block_id(join->joiner.left, join->left_keys[0], row) == ID_NONE;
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
    RowRun run = {left->block, join->left_keys, 0, joiner->known};
    join_table_probe(join->table, run, joiner->begin, joiner->end);
    for (size_t row = 0; joiner->detail->loose && row < joiner->known; row++)
        if (key_is_unbound(join, row)) {
            joiner->begin[row] = 0;
            joiner->end[row] = (uint32_t)join->table->rows.rows;
        }
    join->state = MATCHING;
    return STEP_MORE;
}

static void probe_unbound(HashJoin *join)
{
    Joiner *joiner = &join->joiner;
    TermId none = ID_NONE, *column = &none;
    uint32_t first_column = 0, begin, end;
    join_table_probe(join->table, (RowRun){&(Block){1, 1, &column}, &first_column, 0, 1}, &begin,
                     &end);
    for (size_t row = 0; row < joiner->known; row++) {
        joiner->begin[row] = key_is_unbound(join, row) ? end : begin;
        joiner->end[row] = end;
    }
    joiner->next = 0;
    join->state = MATCHING_UNBOUND;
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
        joiner_expand(joiner, &join->table->rows, join->table->order, out, room);
    } else if (join->state == MATCHING && joiner->detail->loose) {
        probe_unbound(join);
    } else if (joiner_finish(joiner, out, room)) {
        node->children->at = joiner->known;
        join->state = READING;
    } else {
        join->state = FINISHING;
    }
    return STEP_MORE;
}

static void hash_join_clear(Node *node)
{
    HashJoin *join = (HashJoin *)node;
    joiner_free(&join->joiner);
    join_table_free(&join->own);
}

const NodeType hash_join_node = {
    "hash join",    sizeof(HashJoin), hash_join_start,
    hash_join_eval, hash_join_step,   .clear = hash_join_clear,
};
