#include "query/node/operators.h"
#include "query/node/row_set.h"

typedef struct {
    Node node;
    const uint32_t *keys;
    RowSet seen;
} Distinct;

static bool distinct_start(Node *node, Error *error)
{
    Distinct *distinct = (Distinct *)node;
    VariableSet keys = ((const DistinctDetail *)node->plan->detail)->keys;
    distinct->seen = row_set_make(keys.count, node->run->budget);
    distinct->keys = node_map(node, keys.items, keys.count, node->children->plan->columns, error);
    return distinct->keys != NULL;
}

static bool distinct_eval(Node *node, Error *error)
{
    row_set_clear(&((Distinct *)node)->seen);
    return child_eval(node->children, &node->eval, error);
}

static Step distinct_step(Node *node, Block *out, size_t room, Error *error)
{
    Distinct *distinct = (Distinct *)node;
    Child *input = node->children;
    Step step = child_next(input, error);
    if (step != STEP_MORE)
        return step;

    RowRun run = {input->block, distinct->keys, input->at, node_step_rows(input, room)};
    uint32_t rows[NODE_STEP_ROWS];
    size_t before = distinct->seen.rows.rows;
    if (!row_set_add(&distinct->seen, run, rows, error))
        return STEP_FAILED;
    block_pick(out, input->block, node->map, rows, row_set_news(before, run, rows));
    input->at += run.count;
    return STEP_MORE;
}

static void distinct_clear(Node *node)
{
    row_set_free(&((Distinct *)node)->seen);
}

const NodeType distinct_node = {
    "distinct",    sizeof(Distinct), distinct_start,
    distinct_eval, distinct_step,    .clear = distinct_clear,
};
