/* Joins: what each method would cost, the search for the cheapest order, and the operators.
 *
 * The search works on trees, which are cheap to make and to drop. Only the best is built. For the
 * planner's thread.
 */
#ifndef QUERY_PLAN_JOINS_H
#define QUERY_PLAN_JOINS_H

#include "query/plan/relation.h"

typedef struct Operand Operand;

typedef struct JoinTree {
    Shape shape;
    const Operand *operand; /* of a leaf */
    Access access;          /* of a triple pattern: in its leaf, or in an index join with it */
    JoinMethod method;
    double penalty; /* for methods other than the one that the options ask for */
    const struct JoinTree *left, *right;
    const Shape *fork; /* the rows that its last scans were asked for, if another may join them */
    bool sibling;      /* its own scan does */
} JoinTree;

struct Operand {
    Logic *logic;             /* or NULL, for rows that are there already: */
    const Relation *relation; /* unless it is a triple pattern, which has many */
    JoinTree *leaves;         /* the ways to get its rows on their own */
    size_t leaf_count;
    bool must_be_seeded; /* its rows depend on the other side's */
};

/* What all the joins of one tree share. */
typedef struct {
    Planner *planner;
    JoinRole role;
    Condition **conditions;
    VariableSet *needs; /* a condition applies as soon as these are certain; none means never */
    size_t condition_count;
    double stall; /* how much dearer the work is that must be done before the first row */
    bool eager;
} JoinSite;

/* `outer` is the rows that it may be seeded from, or NULL. */
const Operand *operand_of_logic(const JoinSite *site, Logic *logic, const Shape *outer);
const Operand *operand_of_relation(const JoinSite *site, const Relation *relation);

/* Whether the condition can be applied to rows that have the variables of both shapes. */
bool join_covers(const JoinSite *site, size_t condition, const Shape *left, const Shape *right);

double join_rows_kept(JoinKind kind, double left, double pairs);

/* Fills in all of `tree` but its variables. False if the method cannot join the two. */
bool join_price(const JoinSite *site, const JoinTree *left, const JoinTree *right,
                JoinMethod method, JoinTree *tree);

/* The cheapest join with the operand on the right, by the same promise. */
bool join_price_best(const JoinSite *site, const JoinTree *left, const Operand *right,
                     JoinTree *best);

/* What trees are compared by: their cost, and that of doing something with each row. */
double join_score(const JoinTree *tree);

/* A lasting copy, with its variables. */
const JoinTree *join_keep(const JoinSite *site, const JoinTree *tree);

/* In join_order.c. If `first_leads`, the first operand is the leftmost. */
const JoinTree *join_order(const JoinSite *site, const Operand *const *operands, size_t count,
                           bool first_leads, Variable wanted_lead);

/* In join_build.c, as is the rest. */
Relation join_build(const JoinSite *site, const JoinTree *tree);

Relation join_by_hash(Planner *planner, Relation left, Relation right, JoinRole role);

/* An index join in the making. Its right side must be built on `seed`. */
typedef struct {
    Relation left, seed;
    VariableSet seeds;
    Variable ordinal;
    size_t largest_batch;
} Seeding;

/* `one_by_one` is for a right side that counts its rows. */
Seeding join_seeding(Planner *planner, Relation left, VariableSet seeds, bool substituted,
                     bool one_by_one);
Relation join_seeded(Planner *planner, const Seeding *seeding, Relation right, JoinRole role,
                     bool eager);

/* The rows of both, which extend the same seed, side by side. */
Relation join_siblings(Planner *planner, Relation left, Relation right, JoinKind kind,
                       Variable ordinal);

/* In fork.c. */
typedef struct Fork Fork;
const Shape *fork_base(const Fork *fork);

/* An index join with a triple pattern: beside the last scans of `left`, or after them. */
Relation fork_join(const JoinSite *site, Relation left, const JoinTree *tree);

/* As relation_filter, but later scans may still join in below. */
Relation fork_filter(Planner *planner, Relation input, Condition *const *conditions, size_t count);

/* In build.c. The seed may be NULL. */
Relation join_with_seed(Planner *planner, Relation rows, const Relation *seed);

/* Joins rows with logic in whichever way is cheapest for `reader`. */
Relation join_with(Planner *planner, Relation left, Logic *right, JoinRole role,
                   const Logic *reader);

#endif
