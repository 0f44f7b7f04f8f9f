/* Checks the indexes of a segment, which may have been opened with segment_open_damaged. These are
 * long jobs for plain threads, which they block. */
#ifndef STORE_SEGMENT_VERIFY_H
#define STORE_SEGMENT_VERIFY_H

#include "base/cancel.h"
#include "store/segment/segment.h"

typedef struct {
    const Segment *segment;
    const char *folder;
    Side side;
    Ordering ordering;
    Budget *budget;
    const Cancel *cancel;
    _Atomic uint64_t *progress; /* grows by the rows that are read */
} IndexCheck;

/* False for an index that has no rows, or reads the pages of another. */
bool segment_stores(const Segment *segment, Side side, Ordering ordering);

/* Checks the pages, the order and the statistics of an index that the segment stores. Indexes of
 * the same quads give the same `print`, within one process. Damage is STATUS_DAMAGED, and a file
 * that is not there STATUS_MISSING. */
bool segment_verify_index(const IndexCheck *check, uint64_t *print, Error *error);

#endif
