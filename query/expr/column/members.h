/* The list of an IN as a sorted set, so that a long one costs a row little. For its calculator's
 * thread. */
#ifndef QUERY_EXPR_COLUMN_MEMBERS_H
#define QUERY_EXPR_COLUMN_MEMBERS_H

#include "query/expr/column/cell.h"

typedef struct {
    size_t count;
    const Value *values;
    uint32_t *order; /* of the values, by value_order */
    TermId *ids;     /* ascending */

    /* A bit for each tag whose terms equal no member unless their id is one. */
    unsigned decided_tags;
} Members;

/* Whether `=` between such values is never an error, and is true just where value_order ties. */
bool members_can_hold(const Value *value);

/* The values must be such, and must stay. With `truth_only`, false may stand for an error. */
bool members_build(Members *members, const Value *values, size_t count, bool truth_only,
                   Arena *arena, Error *error);

/* Both give CELL_OPEN if they cannot tell. */
TermId members_find_id(const Members *members, TermId cell);
TermId members_find_value(const Members *members, const Value *value);

#endif
