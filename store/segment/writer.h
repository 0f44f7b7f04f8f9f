/* Writes a segment from sorted rows, and gathers its statistics on the way.
 *
 * Each ordering is fed on its own: its insertions in order, and its deletions in order. Plain
 * threads may feed different orderings at the same time, and a thread may feed several in turn.
 * All of these calls may block. After a failure the writer can only be destroyed.
 */
#ifndef STORE_SEGMENT_WRITER_H
#define STORE_SEGMENT_WRITER_H

#include "isam/group.h"
#include "store/segment/segment.h"

typedef struct {
    Isam *isam;
    const char *folder;
    uint64_t number; /* that no file in the folder has yet */
    uint64_t rows;   /* about how many quads will come: a small segment gets a single file */
    bool one_graph;  /* they are all in `graph`; then ORDERING_GSPO is not fed, but shared */
    TermId graph;
    bool temporary; /* a run that is only to be merged: it is not synced */
    bool lean;      /* a run that only inserts, into one graph, and is fed two orderings */
    bool uncached;  /* the system need not keep it in its cache */
    Budget *budget; /* an ordering takes a little over 1 MiB until it is ended */
} SegmentPlan;

static inline bool segment_plan_feeds(const SegmentPlan *plan, Ordering ordering)
{
    return ordering_is_stored(ordering, plan->one_graph, plan->lean);
}

typedef struct SegmentWriter SegmentWriter;

SegmentWriter *segment_writer_create(const SegmentPlan *plan, Error *error);

/* Adds rows, in the ordering's own column order. They must be distinct and ascending, from call to
 * call too. Calls of a few thousand rows are best. With one graph, columns[3] is not looked at. */
bool segment_writer_add(SegmentWriter *writer, Side side, Ordering ordering,
                        const TermId *const columns[PLACES], size_t rows, Error *error);

/* The same for insertions that are packed already. */
bool segment_writer_add_group(SegmentWriter *writer, Ordering ordering, const LooseGroup *group,
                              Error *error);

/* Says that an ordering has all its rows, on both sides. If it has its own file, this syncs it. */
bool segment_writer_end(SegmentWriter *writer, Ordering ordering, Error *error);

/* Ends the orderings that are left, checks that all have as many rows, and gives the segment, open
 * and synced. Syncing the folder is the caller's job. No other call may be under way. */
Segment *segment_writer_finish(SegmentWriter *writer, Error *error);

/* Removes the files, unless the segment was finished. Takes NULL. */
void segment_writer_destroy(SegmentWriter *writer);

#endif
