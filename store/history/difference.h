/* The difference between two lists of segments, at a cost that follows those they do not share.
 *
 * A revision is the sum of its segments, with deletions counting against insertions. So one scan
 * over the segments of both, in which those of the first count the other way, leaves just the
 * quads in which they differ. For a plain thread, which it blocks.
 */
#ifndef STORE_HISTORY_DIFFERENCE_H
#define STORE_HISTORY_DIFFERENCE_H

#include "store/care/job.h"
#include "store/internal.h"

enum {
    DIFFERENCE_ROWS = 4096
};

/* It borrows the segments. */
typedef struct {
    VECTOR(const Segment *) segments;
    size_t undone; /* so many at the start are those of the first list */
    uint64_t rows; /* in all of them */
} Difference;

/* The caller frees the difference, also after a failure. From an empty list, it is all of `to`. */
bool difference_make(const Segments *from, const Segments *to, Difference *difference,
                     Error *error);
void difference_free(Difference *difference);

typedef struct {
    TermId at[PLACES][DIFFERENCE_ROWS];
    uint64_t weight[DIFFERENCE_ROWS];
    size_t count;
} DifferenceRows;

static inline bool difference_adds(const DifferenceRows *rows, size_t row)
{
    return (int64_t)rows->weight[row] > 0;
}

/* Gives the quads graph by graph and subject by subject, and counts them as the job's progress. */
typedef bool DifferenceVisit(void *context, const DifferenceRows *rows, Error *error);
bool difference_visit(const Difference *difference, Stage *stage, Job *job, DifferenceVisit *visit,
                      void *context, Error *error);

#endif
