/* Sets of variables as values. They never change, so a result may share an argument's memory. For
 * the planner's thread. */
#ifndef QUERY_PLAN_SETS_H
#define QUERY_PLAN_SETS_H

#include "query/plan/planner.h"

#define NO_VARIABLES ((VariableSet){0})

/* In any order, with repeats. NO_VARIABLE is left out. */
VariableSet set_of(Planner *planner, const Variable *variables, size_t count);

#define SET_OF(planner, ...) \
    set_of(planner, (Variable[]){__VA_ARGS__}, sizeof((Variable[]){__VA_ARGS__}) / sizeof(Variable))

VariableSet set_of_expression(Planner *planner, const Expression *expression);

VariableSet set_union(Planner *planner, VariableSet a, VariableSet b);
VariableSet set_common(Planner *planner, VariableSet a, VariableSet b);
VariableSet set_minus(Planner *planner, VariableSet a, VariableSet b);
VariableSet set_with(Planner *planner, VariableSet set, Variable variable);

bool set_within(VariableSet part, VariableSet whole);
bool set_meets(VariableSet a, VariableSet b);

#endif
