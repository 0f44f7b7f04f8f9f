/* Makes an ordering from its twin, which has the predicate a column later: s p o from s o p, and
 * o p s from o s p. That is cheaper than to sort, write, read and merge it as well.
 *
 * The rows of one first term, its group, only change their order among themselves. Groups that fit
 * a small buffer are sorted there. Of a longer one only the predicates are kept, and its rows are
 * read again from the ordering that starts with those. For a plain thread, which it blocks.
 */
#ifndef STORE_SEGMENT_TWIN_H
#define STORE_SEGMENT_TWIN_H

#include "store/segment/scan.h"

typedef struct Twin Twin;

typedef struct {
    ScanPlan source; /* of the scan whose rows it is given: of ORDERING_SOPG or ORDERING_OSPG */
    IsamRows room;   /* for its own rows: the last column and the weights may be NULL */
    bool (*take)(void *context, size_t rows, Error *error); /* told when the room holds some */
    void *context;
} TwinPlan;

/* The ordering that is made from this one, or ORDERING_COUNT. */
Ordering twin_of(Ordering ordering);

/* It takes a little over a MiB, as much as a scan, and 64 bytes for each predicate of a long group.
 */
Twin *twin_create(const TwinPlan *plan, Error *error);

/* Takes the next rows of the source, in arrays like those of its room. */
bool twin_add(Twin *twin, const IsamRows *rows, Error *error);

/* Gives the rows that it still has. */
bool twin_end(Twin *twin, Error *error);

/* Takes NULL. */
void twin_destroy(Twin *twin);

#endif
