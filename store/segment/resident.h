/* Resident quads: one side of a segment that is in memory, and its seven indexes.
 *
 * The quads lie in the order s p o g. Another ordering is a list of their numbers, which is sorted
 * when it is first asked for. Apart from that nothing changes, so any thread may read, and none
 * takes a lock. Indexes answer as those of ISAM do, but at once.
 */
#ifndef STORE_SEGMENT_RESIDENT_H
#define STORE_SEGMENT_RESIDENT_H

#include "base/vector.h"
#include "isam/reader.h"
#include "store/quad.h"
#include "store/segment/ordering.h"

typedef VECTOR(Quad) Quads;

/* All zeroes is an empty one. */
typedef struct {
    Quads quads; /* distinct and ascending */
    _Atomic(uint32_t *) orders[ORDERING_COUNT];
} Resident;

void resident_free(Resident *resident);

/* The numbers of quads, sorted by the first `width` of these places and otherwise left in order.
 * The caller frees them. */
uint32_t *quads_order(const Quad *quads, size_t count, const Place *places, unsigned width,
                      Error *error);

/* A plain value, which lives as long as its quads. */
typedef struct {
    const Quad *quads;
    const uint32_t *order; /* NULL where that is the quads' own */
    size_t count;
    const Place *places;
} ResidentIndex;

bool resident_index(Resident *resident, Ordering ordering, ResidentIndex *index, Error *error);

/* The values in the first column. */
uint64_t resident_distinct(const ResidentIndex *index);

/* The rows of a match. If there are any, sample i is row number i * rows / sample_count. */
uint64_t resident_count(const ResidentIndex *index, const IsamMatch *match, IsamKey *samples,
                        size_t sample_count);

/* The rows that start with `first`, and an estimate of the values in their second column. */
uint64_t resident_summary(const ResidentIndex *index, TermId first, uint64_t *distinct);

/* `(ResidentCursor){index, &match, distinct}` is before the first row. It borrows the match. */
typedef struct {
    ResidentIndex index;
    const IsamMatch *match;
    unsigned distinct;
    uint64_t next_interval;
    size_t row, end; /* what is left of the interval at hand */
    uint32_t key;
} ResidentCursor;

/* As isam_reader_read, but it neither waits nor fails. */
ReadStep resident_read(ResidentCursor *cursor, IsamRows *rows);

#endif
