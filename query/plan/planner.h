/* The planner turns a query's algebra into a plan, in these steps:
 *
 *     translate.c   algebra to logic: few kinds of operator, with graphs and paths spelled out
 *     service.c     the same for SERVICE, and for the groups that hold one
 *     conditions.c  filters move down, and become constants and ranges where they can
 *     estimates.c   one survey of the indexes, for every triple pattern
 *     distribute.c  in a cluster, the parts that shards can run
 *     build.c       logic to relations: operators with methods, sort orders and costs
 *     finish.c      the plan, with only the columns that are read, and its split points
 *
 * It runs on the caller's thread. All that it makes lies in one arena, so it has nothing to undo,
 * and a failure leaves by one long jump to whoever set `escape`.
 */
#ifndef QUERY_PLAN_PLANNER_H
#define QUERY_PLAN_PLANNER_H

#include <setjmp.h>

#include "query/execution.h"
#include "query/node/operators.h"
#include "tpam/tpam.h"

/* Of the whole snapshot. The counts of distinct terms are estimates. */
typedef struct {
    double quads;
    double terms[PLACES];
    bool one_graph; /* every quad is in `graph` */
    TermId graph;
} Extents;

struct Planner {
    Store *store;
    Snapshot *snapshot;
    Door *door;
    const ExecutionOptions *options;
    const Query *query;
    const TermId *constants; /* the ids of the query's */
    Arena *arena;
    Error *error;
    jmp_buf escape;

    LocalTerms *local_terms;
    Extents extents;
    unsigned workers;
    TermId rdf_type;         /* if the query names it */
    Variable variable_count; /* the query's, then those that the planner makes */
    uint32_t *uses;          /* for each of the query's, how many places read or match it */
    VariableSet output;
    Pattern active; /* the graph that triple patterns are matched in */
    Logic *triples; /* a list of all of them */

    /* Of the finished plan. */
    unsigned node_count;
    double cost; /* in nanoseconds */
};

Extents extents_of(const Snapshot *snapshot);

/* Sets up the rest of a planner whose first group of members is filled in. */
void planner_begin(Planner *planner);

/* The whole way from a query's algebra. An output variable that nothing binds gets no column. */
Plan *planner_plan(Planner *planner, const Variable *output, size_t count);

Plan *planner_plan_part(Planner *planner, const Part *part);

/* All quads, or those of one graph, with a variable for each Place. */
Plan *planner_plan_quads(Planner *planner, const TermId *graph, Variable variables[PLACES]);

/* The triples about some subjects, in the query's default graph. */
Plan *planner_plan_about(Planner *planner, const TermId *subjects, size_t count,
                         Variable variables[PLACES]);

/* Takes the long jump, with the error set, unless `ok`. */
void planner_check(Planner *planner, bool ok);

/* Zeroed room. */
void *planner_alloc(Planner *planner, size_t count, size_t size);

void *planner_clone(Planner *planner, const void *items, size_t count, size_t size);

/* A lasting copy of a value. */
#define KEEP(planner, type, ...) \
    ((type *)planner_clone(planner, &(type){__VA_ARGS__}, 1, sizeof(type)))

static inline Variable planner_variable(Planner *planner)
{
    return planner->variable_count++;
}

/* Drops repeats too, and says how many are left. */
size_t planner_sort_ids(TermId *ids, size_t count);

const Expression *planner_read(Planner *planner, Variable variable);
const Expression *planner_call(Planner *planner, ExpressionKind kind,
                               const Expression *const *arguments, size_t count);

#endif
