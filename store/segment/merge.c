#include "store/segment/merge.h"

#include "actor/crew.h"
#include "isam/isam.h"
#include "store/segment/scan.h"

/* What a thread takes while it merges an ordering, and more for each segment. */
#define MERGE_MEMORY (4 * MIB)
#define MERGE_MEMORY_EACH (MIB / 2)

enum {
    MERGE_ROWS = 2048
};

/* So that the threads end together. Segments take turns row by row where objects lead. The one
 * ordering that may be shared is the last. */
static const Ordering DEAREST_FIRST[ORDERING_COUNT] = {ORDERING_OSPG, ORDERING_OPSG, ORDERING_POSG,
                                                       ORDERING_SOPG, ORDERING_SPOG, ORDERING_PSOG,
                                                       ORDERING_GSPO};

typedef struct {
    const MergePlan *plan;
    SegmentWriter *writer;
} Merge;

typedef struct {
    TermId column[SIDE_COUNT][PLACES][MERGE_ROWS]; /* rows are read into the first side */
    uint64_t weight[MERGE_ROWS];
} MergeRows;

unsigned merge_threads(const Budget *budget, size_t segments, unsigned most)
{
    size_t affordable = budget_room(budget) / (MERGE_MEMORY + segments * MERGE_MEMORY_EACH);
    return (unsigned)MAX(MIN(affordable, most), 1);
}

static SegmentPlan plan_result(const MergePlan *plan)
{
    SegmentPlan result = plan->result;
    result.rows = 0;
    result.one_graph = true;
    result.graph = ID_NONE;
    for (size_t i = 0; i < plan->segment_count; i++) {
        const SegmentInfo *info = segment_info(plan->segments[i]);
        uint64_t rows = segment_rows(plan->segments[i]);
        if (rows == 0)
            continue;
        if (!info->one_graph || (result.rows && info->graph != result.graph))
            result.one_graph = false;
        result.graph = info->graph;
        result.rows += rows;
    }
    return result;
}

/* Moves the deletions to their own side, and closes the gaps. */
static void sort_sides(MergeRows *rows, size_t count, size_t counts[SIDE_COUNT])
{
    size_t i = 0;
    while (i < count && (int64_t)rows->weight[i] > 0)
        i++;
    counts[SIDE_INSERTED] = i;
    counts[SIDE_DELETED] = 0;
    for (; i < count; i++) {
        Side side = (int64_t)rows->weight[i] < 0 ? SIDE_DELETED : SIDE_INSERTED;
        for (unsigned c = 0; c < PLACES; c++)
            rows->column[side][c][counts[side]] = rows->column[SIDE_INSERTED][c][i];
        counts[side]++;
    }
}

static bool write_rows(const Merge *merge, Ordering ordering, MergeRows *rows, size_t count,
                       Error *error)
{
    size_t counts[SIDE_COUNT];
    sort_sides(rows, count, counts);
    for (Side side = 0; side < SIDE_COUNT; side++) {
        const TermId *columns[PLACES];
        for (unsigned c = 0; c < PLACES; c++)
            columns[c] = rows->column[side][c];
        if (!segment_writer_add(merge->writer, side, ordering, columns, counts[side], error))
            return false;
    }
    if (merge->plan->progress)
        *merge->plan->progress += count;
    return true;
}

static bool copy_scan(const Merge *merge, Ordering ordering, Scan *scan, MergeRows *rows,
                      Error *error)
{
    IsamRows read = {.weight = rows->weight, .capacity = MERGE_ROWS};
    for (unsigned c = 0; c < PLACES; c++)
        read.column[c] = rows->column[SIDE_INSERTED][c];
    for (ReadStep step = READ_FULL; step != READ_END;) {
        read.count = 0;
        step = scan_read_blocking(scan, &read, error);
        if (step == READ_FAILED || !cancel_check(merge->plan->cancel, error) ||
            !write_rows(merge, ordering, rows, read.count, error))
            return false;
    }
    return true;
}

static bool merge_ordering(void *context, size_t number, Error *error)
{
    const Merge *merge = context;
    const MergePlan *plan = merge->plan;
    Ordering ordering = DEAREST_FIRST[number];
    Stage *stage = pfs_stage(isam_pfs(plan->result.isam));
    ScanPlan scan_plan = {.segments = plan->segments,
                          .segment_count = plan->segment_count,
                          .ordering = ordering,
                          .door = stage_borrow_door(stage, error),
                          .budget = plan->result.budget,
                          .with_deletions = true,
                          .undone = plan->undone};
    Scan *scan = scan_plan.door ? scan_create(&scan_plan, error) : NULL;
    MergeRows *rows = scan ? memory_alloc(plan->result.budget, 1, sizeof *rows, error) : NULL;
    bool ok = rows && scan_open(scan, &ISAM_MATCH_ALL, 0, error) &&
              copy_scan(merge, ordering, scan, rows, error);
    memory_free(rows);
    scan_destroy_blocking(scan);
    stage_return_door(stage, scan_plan.door);
    return ok && segment_writer_end(merge->writer, ordering, error);
}

Segment *segments_merge(const MergePlan *plan, Error *error)
{
    SegmentPlan result = plan_result(plan);
    Merge merge = {plan, segment_writer_create(&result, error)};
    size_t orderings = result.one_graph ? ORDERING_COUNT - 1 : ORDERING_COUNT;
    Segment *segment = NULL;
    if (merge.writer && crew_run(plan->threads, orderings, merge_ordering, &merge, error))
        segment = segment_writer_finish(merge.writer, error);
    segment_writer_destroy(merge.writer);
    return segment;
}
