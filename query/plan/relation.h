/* A piece of a plan with what is known of its rows, and the ways to make larger ones.
 *
 * A plan's columns are here still all that it could give; finish.c drops those that nothing reads.
 * For the planner's thread.
 */
#ifndef QUERY_PLAN_RELATION_H
#define QUERY_PLAN_RELATION_H

#include "query/plan/access.h"

/* How a stream can be split across workers: by ranges of the scan that drives it. */
typedef struct {
    const Pattern *driver; /* NULL if it cannot */
    double rows;           /* the driver's */
    double held;           /* the rows that operators in it hold, which small ranges keep few */
    bool probes;           /* an index join in it, which reads its pages again for each range */
} Split;

typedef struct Relation {
    Shape shape;
    Plan *plan;
    Split split;
    const struct Fork *fork; /* if more scans can join in beside its last: see fork.c */
} Relation;

/* The detail of a gather whose cuts are still to be asked for. */
typedef struct {
    GatherDetail detail;
    const Pattern *driver; /* NULL if it has its cuts */
    size_t parts;
    size_t tapered; /* these two as in a SurveyCount */
    unsigned halvings;
} PendingGather;

/* The top of a plan for the rows that `shape` tells of. The children are copied. */
Plan *plan_make(Planner *planner, const NodeType *type, const void *detail, const Shape *shape,
                VariableSet reads, Plan *const *children, size_t child_count);

/* An operator that has `input` as its one child. */
Relation relation_above(Planner *planner, const Relation *input, const NodeType *type,
                        const void *detail, Shape shape, VariableSet reads);

/* Has an input that cannot be split work beside its reader, if that `pays`. */
Relation relation_apart(Planner *planner, Relation input, bool pays);

/* The same rows with these variables alone. */
Relation relation_narrowed(Planner *planner, Relation relation, VariableSet variables);

/* The rows that an index join gives its right side: some of the left's variables, and unless it is
 * NO_VARIABLE the ordinal. */
Relation relation_seed(Planner *planner, const Shape *left, VariableSet variables, Variable ordinal,
                       bool substituted);

Relation relation_values(Planner *planner, const ValuesDetail *values, VariableSet certain);
Relation relation_constant(Planner *planner, Variable variable, TermId id);

/* With a seed, for the keys that it brings, and its variables come along. */
Relation relation_scan(Planner *planner, const Logic *logic, const Access *access,
                       const Relation *seed);

Relation relation_filter(Planner *planner, Relation input, Condition *const *conditions,
                         size_t count);
Relation relation_project(Planner *planner, Relation input, Variable source, Variable target);
Relation relation_extend(Planner *planner, Relation input, ExtendDetail extend);
Relation relation_unpack(Planner *planner, Relation input, UnpackDetail unpack);
Relation relation_union(Planner *planner, const Relation *branches, size_t count);
Relation relation_sort(Planner *planner, Relation input, const SortDetail *sort);
Relation relation_slice(Planner *planner, Relation input, const SliceDetail *slice);

/* Turns the weights back into rows. */
Relation relation_unweighted(Planner *planner, Relation input);

/* In grouping.c. An `eager` reader wants few rows, so the input is not split. */
Relation relation_distinct(Planner *planner, Relation input, VariableSet keys, bool eager);
Relation relation_group(Planner *planner, Relation input, GroupDetail group);

/* A GROUP BY as each part of its input computes it, and as the parts are then put together. */
typedef struct {
    GroupDetail partial, final;
    const Expression *const *averages; /* by aggregate: what computes it after both, or NULL */
} GroupSteps;

bool group_has_steps(const GroupDetail *group);
GroupSteps group_steps(Planner *planner, const GroupDetail *group);

/* Split across the workers and gathered again, if that is possible and worth it. */
Relation relation_gathered(Planner *planner, Relation input);

/* In binning.c. How many bins suit an operator that holds so many rows of its inputs, or 0. */
size_t bins_for(const Planner *planner, const Relation *inputs, size_t count, double held);

/* Such an input, and the rows of the operator above it for all bins. */
Relation relation_binned(Planner *planner, Relation input, VariableSet keys, size_t bins);
Relation relation_bin_by_bin(Planner *planner, Relation input, size_t bins);

/* In build.c. The rows of `logic` joined with the seed, which may be NULL. Of the variables that
 * `logic` mentions, a seed holds only keys and substituted ones. */
Relation relation_of(Planner *planner, Logic *logic, const Relation *seed);

/* In build_path.c. */
Relation relation_of_path(Planner *planner, Logic *logic, const Relation *seed);

/* In build_remote.c, for a query on shards. */
Relation relation_of_remote(Planner *planner, Logic *logic, const Relation *seed);
Relation relation_remote_dump(Planner *planner, const Logic *triple, VariableSet places);

bool plan_is_remote(const Planner *planner, const Plan *plan);

/* What it costs to send the keys of `left` to a remote part, whose own rows are `right`. */
double remote_cost_for(Planner *planner, const Logic *logic, const Shape *left, const Shape *right,
                       double matches);

/* What a hash join saves if the shards that make `left` sieve it by the first key. */
double remote_sieve_gain(const Planner *planner, const Shape *left, const Shape *right,
                         JoinKind kind);

/* Has them do so, if `left` is remote and that pays. */
bool remote_sieve(Planner *planner, Relation *left, const Shape *right, JoinKind kind,
                  Variable key);

/* Lets a finished plan that only passes remote rows on forget their terms as it goes. */
void remote_pass_terms(Planner *planner, Plan *root);

/* In service.c. */
Relation relation_of_service(Planner *planner, Logic *logic, const Relation *seed);

/* In finish.c. */
Plan *relation_finish(Planner *planner, const Relation *root, VariableSet output);

#endif
