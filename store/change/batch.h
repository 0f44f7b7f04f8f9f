/* A batch: as many insertions and deletions as are sorted in memory at once, and the way from
 * there to a segment. A long job for a plain thread, which it blocks; it starts more.
 */
#ifndef STORE_CHANGE_BATCH_H
#define STORE_CHANGE_BATCH_H

#include "base/cancel.h"
#include "base/vector.h"
#include "store/change/rows.h"
#include "store/dictionary/volume.h"
#include "store/segment/writer.h"

/* A row holds places in `ids`, which may be in any order and may repeat. ROW_FLAG on its graph
 * makes it a deletion. Of several rows for one quad, the last counts. */
typedef struct {
    VECTOR(TermId) ids;
    VECTOR(Row) rows;
} QuadBatch;

static inline Side row_side(const Row *row)
{
    return row->at[GRAPH] & ROW_FLAG ? SIDE_DELETED : SIDE_INSERTED;
}

/* What a batch is measured against: it keeps the insertions of quads that these segments lack, and
 * the deletions of quads that they hold. */
typedef struct {
    const Segment *const *segments;
    size_t segment_count;
    Extent terms; /* they hold no id past this */
} Held;

typedef struct {
    Held held;
    SegmentPlan
        result; /* but for `rows`, `one_graph` and `graph`, which follow from the batch.
                 * It is `lean` only if it has one graph, no deletions and few enough predicates. */
    unsigned threads;
    const Cancel *cancel;
    _Atomic uint64_t *progress; /* grows by ORDERING_COUNT for each row of the batch */
} BatchPlan;

/* The least memory in which a batch of this size can be written, its own included. With more, more
 * orderings are written at a time. */
size_t quad_batch_memory(size_t ids, size_t rows);

/* Uses the batch up, whether it fails or not. `*segment` is NULL if nothing in it counts. */
bool quad_batch_write(QuadBatch *batch, const BatchPlan *plan, Segment **segment, Error *error);

/* The most that writing it takes beside what it holds, if there is plenty. */
size_t quad_batch_appetite(const QuadBatch *batch, unsigned threads);

/* Leaves the batch empty and usable. */
void quad_batch_free(QuadBatch *batch);

#endif
