/* All the rows of a stream, dealt into bins by a hash of their keys, and packed.
 *
 * An operator that matches or merges rows by those keys can then take one bin at a time, with a
 * table that stays in the processor's cache, and workers can share the bins out. A gather fills
 * them, a step at a time. After that they never change, and any thread may read them.
 */
#ifndef QUERY_NODE_BINS_H
#define QUERY_NODE_BINS_H

#include "base/buffer.h"
#include "query/node/operators.h"

typedef struct Bins {
    const Plan *reader;      /* the bins_node that gives them */
    const struct Bins *next; /* in Eval.bins */
    const uint32_t *key_columns;
    struct Bin *bins;
    Block loose; /* a stretch for each bin: the rows that are not yet packed */
    Buffer packing;
    Arena parcels;
    size_t size; /* of those */
} Bins;

/* For `reader`, on behalf of `node`. */
bool bins_init(Bins *bins, const Plan *reader, Node *node, Error *error);

/* Takes one step with the rows that `source` streams. STEP_END when they are all in. */
Step bins_fill(Bins *bins, Child *source, Error *error);

/* Whether they take so much memory that their reader had better do without. It might hold far fewer
 * rows than come, and how many come was a guess. */
static inline bool bins_overflow(const Bins *bins)
{
    return bins->size > budget_room(bins->parcels.budget) / 4;
}

void bins_free(Bins *bins);

#endif
