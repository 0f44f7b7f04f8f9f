/* Keeps the count of named graphs exact. For a plain thread, which it blocks. */
#ifndef STORE_CHANGE_GRAPHS_H
#define STORE_CHANGE_GRAPHS_H

#include "store/segment/segment.h"

/* Takes the number of named graphs that hold a triple without the last of the segments, and makes
 * it the number with it. The cost follows the graphs of that segment. */
bool graphs_recount(const Segment *const *segments, size_t count, Stage *stage, Budget *budget,
                    uint64_t *graphs, Error *error);

#endif
