/* Where a job makes new segments and volumes. For one plain thread, which it blocks. */
#ifndef STORE_CARE_WORKSHOP_H
#define STORE_CARE_WORKSHOP_H

#include "store/care/job.h"
#include "store/internal.h"
#include "store/segment/writer.h"

typedef struct {
    const Site *site;
    Ledger *ledger; /* that the files take their numbers from */
    unsigned threads;
    Job *job;
    bool temporary; /* the segments are runs, and are not synced */
} Workshop;

SegmentPlan workshop_plan_segment(const Workshop *workshop);
VolumeOptions workshop_volume_options(const Workshop *workshop);

/* Adds to `list` the merge of some segments, of which the first `undone` count the other way,
 * unless that is empty. The rows that it writes count as the job's progress. */
bool workshop_merge(const Workshop *workshop, const Segment *const *segments, size_t count,
                    size_t undone, Segments *list, Error *error);

/* After one was added to a list: merges its newest from `first` on, if they are alike in size. */
bool workshop_merge_tier(const Workshop *workshop, Segments *list, size_t first, Error *error);

/* Releases the segments from `count` on. */
void segments_cut(Segments *list, size_t count);

#endif
