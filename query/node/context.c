#include "query/node/context.h"

static void raise_bound(void *context, Variable variable)
{
    size_t *bound = context;
    *bound = MAX(*bound, (size_t)variable + 1);
}

Calculator *node_calculator(Node *node, const Expression *expression, CalculatorGoal goal,
                            uint64_t scope, Error *error)
{
    size_t bound = 0;
    expression_visit_mentions(expression, raise_bound, &bound);
    uint32_t *columns = memory_alloc(node->run->budget, bound, sizeof *columns, error);
    if (!columns)
        return NULL;
    VariableSet input = node->children->plan->columns;
    for (size_t variable = 0; variable < bound; variable++)
        columns[variable] = NO_COLUMN;
    for (uint32_t c = 0; c < input.count && input.items[c] < bound; c++)
        columns[input.items[c]] = c;
    CalculatorPlan plan = {node_environment(node), expression, columns, goal, scope};
    Calculator *calculator = calculator_create(&plan, node->actor.door, node_wake(node), error);
    memory_free(columns);
    return calculator;
}

bool calculator_stop(Calculator *calculator)
{
    if (calculator && !calculator_idle(calculator))
        calculator_cancel(calculator);
    return !calculator || calculator_idle(calculator);
}
