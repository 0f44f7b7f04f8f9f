/* What the nodes that compute share: the query's environment, and the way to a calculator. For the
 * node's thread. */
#ifndef QUERY_NODE_CONTEXT_H
#define QUERY_NODE_CONTEXT_H

#include "query/expr/calculator.h"
#include "query/node/operators.h"

/* The run of any plan with such nodes lies in one of these. */
typedef struct {
    QueryRun run;
    Environment environment;
} QueryContext;

static inline const Environment *node_environment(const Node *node)
{
    return &CONTAINER_OF(node->run, QueryContext, run)->environment;
}

/* A calculator for the blocks of the node's first child. */
Calculator *node_calculator(Node *node, const Expression *expression, CalculatorGoal goal,
                            uint64_t scope, Error *error);

/* For a node's `stop`. Takes NULL. */
bool calculator_stop(Calculator *calculator);

static inline Step step_of(Progress progress)
{
    return progress == PROGRESS_WAITING ? STEP_WAIT : step_if(progress == PROGRESS_READY);
}

#endif
