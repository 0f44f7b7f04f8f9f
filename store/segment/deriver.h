/* From the rows of an ordering that ends in the predicate, writes the two that have the predicate
 * earlier: s p o and p s o from s o p, and o p s and p o s from o s p. That is far cheaper than to
 * sort, write, read and merge them as well.
 *
 * Both are stable sorts by the predicate: of all rows, or of the rows of each first term. The rows
 * are insertions into one graph. For a plain thread, which it blocks.
 */
#ifndef STORE_SEGMENT_DERIVER_H
#define STORE_SEGMENT_DERIVER_H

#include "base/cancel.h"
#include "store/segment/piles.h"
#include "store/segment/writer.h"

#define DERIVER_LEAST_MEMORY (2 * PILES_LEAST_MEMORY + 3 * MIB)

typedef struct Deriver Deriver;

typedef struct {
    const SegmentPlan *segment;
    SegmentWriter *writer; /* of that segment */
    Ordering source;       /* ORDERING_SOPG or ORDERING_OSPG */
    size_t more_memory;    /* beyond its least, for the piles of many predicates */
    const Cancel *cancel;
} DeriverPlan;

Deriver *deriver_create(const DeriverPlan *plan, Error *error);

/* Takes the next rows of the source. */
bool deriver_add(Deriver *deriver, const TermId *const columns[PLACES], size_t count, Error *error);

/* Writes what it still has, and ends both orderings. */
bool deriver_end(Deriver *deriver, Error *error);

/* Takes NULL. */
void deriver_destroy(Deriver *deriver);

#endif
