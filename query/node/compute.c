/* FILTER and BIND: the two operators that give each block of their child to one calculator. */
#include "query/node/context.h"

typedef struct {
    Node node;
    Calculator *calculator;
    bool begun;   /* the calculator has the child's block */
    size_t given; /* of the rows that a filter has passed */
} Compute;

static bool filter_start(Node *node, Error *error)
{
    Compute *filter = (Compute *)node;
    filter->calculator = node_calculator(node, node->plan->detail, CALCULATE_FILTER, 0, error);
    return filter->calculator != NULL;
}

static bool extend_start(Node *node, Error *error)
{
    Compute *extend = (Compute *)node;
    const ExtendDetail *detail = node->plan->detail;
    CalculatorGoal goal = detail->by_value ? CALCULATE_VALUE_IDS : CALCULATE_IDS;
    extend->calculator = node_calculator(node, detail->expression, goal, detail->scope, error);
    return extend->calculator != NULL;
}

/* STEP_MORE once the calculator has its answer for the child's block. */
static Step calculate(Compute *compute, Error *error)
{
    if (!compute->begun) {
        Step step = child_next(compute->node.children, error);
        if (step != STEP_MORE)
            return step;
        calculator_begin(compute->calculator, compute->node.children->block);
        compute->begun = true;
        compute->given = 0;
    }
    return step_of(calculator_step(compute->calculator, error));
}

static Step filter_step(Node *node, Block *out, size_t room, Error *error)
{
    Compute *filter = (Compute *)node;
    Step step = calculate(filter, error);
    if (step != STEP_MORE)
        return step;
    Child *input = node->children;
    size_t passed;
    const uint32_t *rows = calculator_rows(filter->calculator, &passed);
    size_t count = MIN(passed - filter->given, room);
    if (count)
        block_pick(out, input->block, node->map, rows + filter->given, count);
    filter->given += count;
    filter->begun = filter->given < passed;
    if (!filter->begun)
        input->at = input->block->rows;
    return STEP_MORE;
}

static Step extend_step(Node *node, Block *out, size_t room, Error *error)
{
    Compute *extend = (Compute *)node;
    Step step = calculate(extend, error);
    if (step != STEP_MORE)
        return step;
    Child *input = node->children;
    const TermId *ids = calculator_ids(extend->calculator) + input->at;
    size_t first = out->rows;
    node_copy(input, node->map, out, room);
    uint32_t column = plan_column(node->plan, ((const ExtendDetail *)node->plan->detail)->variable);
    if (column != NO_COLUMN)
        memcpy(out->column[column] + first, ids, (out->rows - first) * sizeof *ids);
    extend->begun = child_rows(input) > 0;
    return STEP_MORE;
}

static bool compute_stop(Node *node)
{
    return calculator_stop(((Compute *)node)->calculator);
}

static void compute_clear(Node *node)
{
    calculator_destroy(((Compute *)node)->calculator);
}

const NodeType filter_node = {
    "filter", sizeof(Compute), filter_start, NULL, filter_step, compute_stop, compute_clear,
};

const NodeType extend_node = {
    "extend", sizeof(Compute), extend_start, NULL, extend_step, compute_stop, compute_clear,
};
