#include "store/care/rebuild.h"

#include "isam/verify.h"
#include "store/change/batch.h"

enum {
    MOST_RUN_ROWS = 64 * MIB
};

/* The rows of either side become runs of insertions. Those of the deletions come first in the list,
 * and count the other way in the last merge. */
typedef struct {
    Workshop workshop;
    Ordering ordering;
    Segments runs;
    size_t side_start; /* among the runs */
    uint64_t rows_left;
    QuadBatch batch;
    size_t room; /* in the batch, in rows */
} Rebuilding;

static bool begin_batch(Rebuilding *rebuilding, size_t least, Error *error)
{
    Budget *budget = &rebuilding->workshop.job->budget;
    QuadBatch *batch = &rebuilding->batch;
    size_t rows = MIN(rebuilding->rows_left, (uint64_t)MOST_RUN_ROWS);
    while (rows > least && quad_batch_memory(rows * PLACES, rows) > budget_room(budget) / 4 * 3)
        rows -= rows / 4 + 1;
    rebuilding->room = rows = MAX(rows, least);
    *batch = (QuadBatch){.ids.budget = budget, .rows.budget = budget};
    return vector_reserve(&batch->ids, rows * PLACES, error) &&
           vector_reserve(&batch->rows, rows, error);
}

static bool end_batch(Rebuilding *rebuilding, Error *error)
{
    const Workshop *workshop = &rebuilding->workshop;
    Segments *runs = &rebuilding->runs;
    BatchPlan plan = {.result = workshop_plan_segment(workshop),
                      .threads = workshop->threads,
                      .cancel = workshop->job->options.cancel,
                      .progress = &workshop->job->done};
    Segment *run;
    rebuilding->room = 0;
    if (!vector_reserve(runs, runs->count + 1, error) ||
        !quad_batch_write(&rebuilding->batch, &plan, &run, error))
        return false;
    if (!run)
        return true;
    runs->items[runs->count++] = run;
    return workshop_merge_tier(workshop, runs, rebuilding->side_start, error);
}

static bool take_rows(void *context, const uint64_t *const columns[ISAM_COLUMNS], size_t rows,
                      uint64_t page, Error *error)
{
    (void)page;
    Rebuilding *rebuilding = context;
    QuadBatch *batch = &rebuilding->batch;
    if (rows > rebuilding->room &&
        (!end_batch(rebuilding, error) || !begin_batch(rebuilding, rows, error)))
        return false;
    Row row = {0};
    for (size_t i = 0; i < rows; i++) {
        for (Place place = SUBJECT; place < PLACES; place++) {
            TermId id = columns[ORDERINGS[rebuilding->ordering].column[place]][i];
            if (i && id == batch->ids.items[row.at[place]])
                continue;
            row.at[place] = (uint32_t)batch->ids.count;
            batch->ids.items[batch->ids.count++] = id;
        }
        batch->rows.items[batch->rows.count++] = row;
    }
    rebuilding->room -= rows;
    rebuilding->rows_left -= rows;
    return job_goes_on(rebuilding->workshop.job, 0, error);
}

static bool sort_side(Rebuilding *rebuilding, const Segment *segment, Side side, Ordering ordering,
                      Error *error)
{
    const IsamIndex *index = segment_index(segment, side, ordering);
    rebuilding->ordering = ordering;
    rebuilding->side_start = rebuilding->runs.count;
    rebuilding->rows_left = index->shape.rows;
    return isam_verify(index, &rebuilding->workshop.job->budget, take_rows, rebuilding, error) &&
           end_batch(rebuilding, error);
}

Segment *segment_rebuild(const Workshop *workshop, const Segment *damaged,
                         const Ordering sound[SIDE_COUNT], Error *error)
{
    Rebuilding rebuilding = {.workshop = *workshop};
    Segments *runs = &rebuilding.runs, result = {0};
    rebuilding.workshop.temporary = true;
    job_phase(workshop->job, "sorting", segment_rows(damaged) * ORDERING_COUNT);
    bool ok = sort_side(&rebuilding, damaged, SIDE_DELETED, sound[SIDE_DELETED], error) &&
              sort_side(&rebuilding, damaged, SIDE_INSERTED, sound[SIDE_INSERTED], error);
    if (ok) {
        job_phase(workshop->job, "merging",
                  segment_rows(damaged) * (ORDERING_COUNT - segment_info(damaged)->one_graph));
        ok = workshop_merge(workshop, (const Segment *const *)runs->items, runs->count,
                            rebuilding.side_start, &result, error) &&
             (result.count || fail(error, STATUS_DAMAGED, "it deletes just what it inserts"));
    }
    quad_batch_free(&rebuilding.batch);
    for (size_t i = 0; i < runs->count; i++)
        segment_remove(runs->items[i]);
    segments_cut(runs, 0);
    vector_free(runs);
    Segment *segment = ok ? result.items[0] : NULL;
    vector_free(&result);
    return segment;
}
