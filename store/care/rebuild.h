/* Makes a whole segment anew from one sound index of each side. For a plain thread, which it
 * blocks.
 */
#ifndef STORE_CARE_REBUILD_H
#define STORE_CARE_REBUILD_H

#include "store/care/workshop.h"

/* The quads are sorted in runs that fit the job's memory. The new segment is synced. */
Segment *segment_rebuild(const Workshop *workshop, const Segment *damaged,
                         const Ordering sound[SIDE_COUNT], Error *error);

#endif
