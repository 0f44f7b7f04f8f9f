/* Merges segments into one. An insertion and a deletion of the same quad cancel each other.
 *
 * The segments are neighbours in a store's list, or the runs of a load: a quad that several of them
 * insert is kept once. Orderings are merged side by side, each in a few MiB and up to half a MiB
 * more for each segment, however many rows there are. Lean runs take some more (see lean.h), and
 * all that is merged with them must only insert, into their graph. Call it from a plain thread,
 * which it blocks.
 */
#ifndef STORE_SEGMENT_MERGE_H
#define STORE_SEGMENT_MERGE_H

#include "base/cancel.h"
#include "store/segment/writer.h"

typedef struct {
    const Segment *const *segments;
    size_t segment_count;
    SegmentPlan
        result;       /* but for `rows`, `one_graph` and `graph`, which follow from the segments */
    unsigned threads; /* at most, the caller's among them */
    const Cancel *cancel;
    _Atomic uint64_t *progress; /* if not NULL, grows by the rows written, in all orderings */
    size_t undone;              /* as in a ScanPlan */
    size_t memory;              /* if not 0, it plans with no more of the budget's room */
} MergePlan;

/* After a failure no file of the result is left. */
Segment *segments_merge(const MergePlan *plan, Error *error);

#endif
