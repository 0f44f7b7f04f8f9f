/* The ways to read one triple pattern: an index, a key, and how much of each row is wanted. For the
 * planner's thread. */
#ifndef QUERY_PLAN_ACCESS_H
#define QUERY_PLAN_ACCESS_H

#include "query/plan/shape.h"

typedef struct {
    Ordering ordering;
    unsigned width, distinct; /* as in Pattern */
    bool ranged;
    double rows;    /* that it gives, over all values of the key */
    double scanned; /* that it reads for them */
} Access;

/* The ways to read the pattern on its own that give different orders. Returns how many. */
size_t access_alone(const Logic *logic, Access ways[ORDERING_COUNT]);

/* The best way to read it for the rows of `left`, if their variables can be in the key. */
bool access_for(const Logic *logic, const Shape *left, Access *access);

/* What reading it for the rows of `left` costs, if that yields `matches` rows. */
double access_cost_for(const Logic *logic, const Access *access, const Shape *left, double matches);

/* Notes in the pattern which of its places nothing else in the query has to do with. */
void access_prepare(const Planner *planner, const Logic *logic);

/* Its variables, and the order and cost of reading it on its own. A weight is not among them. */
Shape access_shape(Planner *planner, const Logic *logic, const Access *access);

bool access_has_key(const Logic *logic, const Access *access, Variable variable);

/* The variables in the key. */
VariableSet access_keys(Planner *planner, const Logic *logic, const Access *access);

Pattern access_pattern(const Logic *logic, const Access *access);

#endif
