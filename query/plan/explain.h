/* A plan as text for people: a line for each node, children below their parent. Any thread may call
 * it. */
#ifndef QUERY_PLAN_EXPLAIN_H
#define QUERY_PLAN_EXPLAIN_H

#include "base/buffer.h"
#include "query/sparql/algebra.h"
#include "tpam/protocol.h"

typedef struct {
    const Query *query;
    const TermId *constants;      /* the ids of the query's */
    const Prefixes *prefixes;     /* or NULL */
    const NodeCounters *counters; /* by node id, if the plan has run */
    const struct Shards *shards;  /* or NULL */
} Explanation;

void explain_plan(const Explanation *explanation, const Plan *plan, Buffer *text);

#endif
