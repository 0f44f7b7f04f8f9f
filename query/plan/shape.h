/* What the planner knows of a stream of rows: its variables, its size, its order and its cost. For
 * the planner's thread. */
#ifndef QUERY_PLAN_SHAPE_H
#define QUERY_PLAN_SHAPE_H

#include "query/plan/logic.h"

typedef struct {
    Variable variable;
    bool certain;
    bool substituted; /* it stands for a constant: the row that an EXISTS is asked about */
    bool weight;      /* it says how many rows its row stands for */
    bool node;        /* it holds subjects and objects of the store's one graph */
    double distinct;  /* how many values it has at most */
    double domain;    /* how many those are drawn from, if that is more */
    /* Where the row of an EXISTS leaves it unbound, a join may bind it. This column still holds
     * what the row had. 0 where there is none. */
    Variable original;
} Binding;

enum {
    ORDER_DEPTH = 3
};

typedef struct {
    const Binding *bindings; /* by ascending variable */
    size_t count;
    double rows;
    double cost; /* nanoseconds, for all the rows */

    Variable order[ORDER_DEPTH]; /* sorted by these, as far as they are not NO_VARIABLE */
    Variable lead;               /* what the range of an eval selects by, or NO_VARIABLE */
    bool seeded;                 /* it extends the bindings of an eval */
} Shape;

/* In no order. */
Shape shape_make(const Binding *bindings, size_t count, double rows, double cost);

void shape_forget_order(Shape *shape, size_t from);

/* Or NULL. */
const Binding *shape_find(const Shape *shape, Variable variable);

static inline bool shape_is_sure_of(const Shape *shape, Variable variable)
{
    const Binding *binding = shape_find(shape, variable);
    return binding && binding->certain;
}

VariableSet shape_variables(Planner *planner, const Shape *shape);

/* Adds the binding, or replaces that of its variable. */
void shape_put(Planner *planner, Shape *shape, Binding binding);

/* Drops all other variables. */
void shape_keep(Planner *planner, Shape *shape, VariableSet variables);

/* Gives `shape` the variables of a join. */
void shape_join_bindings(Planner *planner, Shape *shape, const Shape *left, const Shape *right,
                         const JoinRole *role);

/* The pairs of rows that agree. Values are taken to be spread evenly, and the smaller domain
 * to lie within the larger. */
double shape_join_rows(const Shape *left, const Shape *right);

/* How many different values these variables take together. */
double shape_distinct(const Shape *shape, VariableSet variables);

#endif
