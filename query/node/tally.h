/* One aggregate of a group node, from its child's blocks to the ids of its results. For its node's
 * thread. */
#ifndef QUERY_NODE_TALLY_H
#define QUERY_NODE_TALLY_H

#include "base/vector.h"
#include "query/expr/accumulator.h"
#include "query/node/context.h"
#include "query/node/row_set.h"

typedef struct {
    const Aggregate *aggregate;
    Aggregate accumulated; /* a COUNT of weighted rows is a SUM of the weights */
    uint32_t argument;     /* the column of a variable whose ids are enough */
    Calculator *calculator;
    Accumulator *accumulator;
    Interner *interner;
    ValueColumn results;

    const uint32_t *distinct_by; /* the columns of the keys and of the argument */
    RowSet seen;
    VECTOR(uint32_t) rows;
    VECTOR(TermId) cells;
} Tally;

/* A block of the child, as the group node has sorted it out. */
typedef struct {
    const Block *block;
    const uint32_t *groups; /* by row; NULL if there are no keys */
    size_t group_count;
    const TermId *weights; /* by row, as integer ids; NULL if the plan has none */
} Grouped;

bool tally_init(Tally *tally, const Aggregate *aggregate, Node *node, Error *error);

/* Forgets all groups. */
bool tally_reset(Tally *tally, Budget *budget, Error *error);

/* Its calculator, if it has one, must have the answer for the block. */
bool tally_add(Tally *tally, const Grouped *grouped, Error *error);

/* Has the interner make the ids of `count` results. */
bool tally_begin_results(Tally *tally, size_t first, size_t count, Error *error);

/* Whether it is idle. */
bool tally_stop(Tally *tally);

void tally_free(Tally *tally);

#endif
