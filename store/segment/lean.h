/* The merge of lean runs into a whole segment: it merges the two orderings that they have, and
 * derives the other four. Private to store/segment/. For a plain thread, which it blocks. */
#ifndef STORE_SEGMENT_LEAN_H
#define STORE_SEGMENT_LEAN_H

#include "store/segment/merge.h"

/* Feeds and ends all orderings of the writer, which is that of `plan->result`. Beside its scans
 * and the writer, it takes up to a quarter of `memory`, or what its derivers need at least. */
bool lean_merge(const MergePlan *plan, size_t memory, SegmentWriter *writer, Error *error);

#endif
