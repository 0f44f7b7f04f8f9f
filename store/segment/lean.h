/* The merge of lean runs into a whole segment: it merges the two orderings that they have, and
 * derives the other four. For a plain thread, which it blocks. */
#ifndef STORE_SEGMENT_LEAN_H
#define STORE_SEGMENT_LEAN_H

#include "store/segment/merge.h"

enum {
    LEAN_ORDERINGS = 2
};

/* A budget has room for the piles of one predicate in so many of its bytes. Where there are more
 * predicates, runs had better not be lean. */
#define LEAN_MEMORY_A_PREDICATE (16 * KIB)

/* Feeds and ends all orderings of the writer, which is that of `plan->result`. The spare memory is
 * what is left beside the least that its scans, its derivers and the writer take. */
bool lean_merge(const MergePlan *plan, size_t spare_memory, SegmentWriter *writer, Error *error);

#endif
