/* The two leaves that read no page: rows that the plan holds, and rows that the parent brings. */
#include "query/node/operators.h"

typedef struct {
    Node node;
    const Block *rows;
    const uint32_t *map;
    size_t at;
} Values;

static bool begin(Values *values, const Block *rows, VariableSet variables, Error *error)
{
    VariableSet columns = values->node.plan->columns;
    values->rows = rows;
    values->at = 0;
    if (!values->map)
        values->map = node_map(&values->node, columns.items, columns.count, variables, error);
    return values->map != NULL;
}

static bool values_eval(Node *node, Error *error)
{
    const ValuesDetail *detail = node->plan->detail;
    return begin((Values *)node, &detail->rows, detail->variables, error);
}

static bool seed_eval(Node *node, Error *error)
{
    return begin((Values *)node, node->eval.bindings, node->eval.variables, error);
}

static Step values_step(Node *node, Block *out, size_t room, Error *error)
{
    (void)error;
    Values *values = (Values *)node;
    size_t first = out->rows, count = MIN(values->rows->rows - values->at, room);
    block_append(out, values->rows, values->map, values->at, count);
    uint32_t ordinal = plan_column(node->plan, node->eval.ordinal);
    for (size_t i = 0; ordinal != NO_COLUMN && i < count; i++)
        out->column[ordinal][first + i] = values->at + i;
    values->at += count;
    return values->at == values->rows->rows ? STEP_END : STEP_MORE;
}

const NodeType values_node = {"values", sizeof(Values), .eval = values_eval, .step = values_step};
const NodeType seed_node = {"seed", sizeof(Values), .eval = seed_eval, .step = values_step};
