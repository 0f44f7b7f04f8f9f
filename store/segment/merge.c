#include "store/segment/merge.h"

#include "actor/crew.h"
#include "isam/isam.h"
#include "store/segment/twin.h"

/* What a thread takes while it merges an ordering, and more for each segment. */
#define MERGE_MEMORY (4 * MIB)
#define MERGE_MEMORY_EACH (MIB / 2)

enum {
    MERGE_ROWS = 2048
};

/* So that the threads end together. Segments take turns row by row where objects lead. */
static const Ordering DEAREST_FIRST[ORDERING_COUNT] = {ORDERING_OSPG, ORDERING_OPSG, ORDERING_SOPG,
                                                       ORDERING_POSG, ORDERING_SPOG, ORDERING_PSOG,
                                                       ORDERING_GSPO};

typedef struct {
    const MergePlan *plan;
    SegmentPlan result;
    SegmentWriter *writer;
    bool from_lean;
    bool deletes; /* if nothing does, rows need no weights */
} Merge;

/* Rows on their way to one ordering of the result. */
typedef struct {
    const Merge *merge;
    Ordering ordering;
    TermId column[SIDE_COUNT][PLACES][MERGE_ROWS]; /* rows are read into the first side */
    uint64_t weight[MERGE_ROWS];
} Outlet;

/* A twin takes as much again. */
static unsigned affordable_threads(const Merge *merge)
{
    size_t each = (MERGE_MEMORY + merge->plan->segment_count * MERGE_MEMORY_EACH)
                  << merge->from_lean;
    size_t room = budget_room(merge->result.budget);
    size_t affordable = (merge->plan->memory ? MIN(merge->plan->memory, room) : room) / each;
    return (unsigned)MAX(MIN(affordable, merge->plan->threads), 1);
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
static void sort_sides(Outlet *outlet, size_t count, size_t counts[SIDE_COUNT])
{
    size_t i = outlet->merge->deletes ? 0 : count;
    while (i < count && (int64_t)outlet->weight[i] > 0)
        i++;
    counts[SIDE_INSERTED] = i;
    counts[SIDE_DELETED] = 0;
    for (; i < count; i++) {
        Side side = (int64_t)outlet->weight[i] < 0 ? SIDE_DELETED : SIDE_INSERTED;
        for (unsigned c = 0; c < PLACES; c++)
            outlet->column[side][c][counts[side]] = outlet->column[SIDE_INSERTED][c][i];
        counts[side]++;
    }
}

static IsamRows outlet_open(Outlet *outlet, const Merge *merge, Ordering ordering)
{
    outlet->merge = merge;
    outlet->ordering = ordering;
    IsamRows room = {.weight = merge->deletes ? outlet->weight : NULL, .capacity = MERGE_ROWS};
    for (unsigned c = 0; c < PLACES - (unsigned)merge->result.one_graph; c++)
        room.column[c] = outlet->column[SIDE_INSERTED][c];
    return room;
}

static bool outlet_write(void *context, size_t count, Error *error)
{
    Outlet *outlet = context;
    const Merge *merge = outlet->merge;
    size_t counts[SIDE_COUNT];
    sort_sides(outlet, count, counts);
    for (Side side = 0; side < SIDE_COUNT; side++) {
        const TermId *columns[PLACES];
        for (unsigned c = 0; c < PLACES; c++)
            columns[c] = outlet->column[side][c];
        if (!segment_writer_add(merge->writer, side, outlet->ordering, columns, counts[side],
                                error))
            return false;
    }
    if (merge->plan->progress)
        *merge->plan->progress += count;
    return cancel_check(merge->plan->cancel, error);
}

/* `twin` may be NULL. */
static bool copy_scan(const Merge *merge, const ScanPlan *scanning, Twin *twin, Error *error)
{
    Scan *scan = scan_create(scanning, error);
    Outlet *outlet = scan ? NEW(Outlet, scanning->budget, error) : NULL;
    bool ok = outlet && scan_open(scan, &ISAM_MATCH_ALL, 0, error);
    for (ReadStep step = READ_FULL; ok && step != READ_END;) {
        IsamRows rows = outlet_open(outlet, merge, scanning->ordering);
        step = scan_read_blocking(scan, &rows, error);
        ok = step != READ_FAILED && (!twin || twin_add(twin, &rows, error)) &&
             outlet_write(outlet, rows.count, error);
    }
    memory_free(outlet);
    scan_destroy_blocking(scan);
    return ok && segment_writer_end(merge->writer, scanning->ordering, error);
}

static bool copy_scan_and_twin(const Merge *merge, const ScanPlan *scanning, Error *error)
{
    Ordering ordering = twin_of(scanning->ordering);
    Outlet *outlet = NEW(Outlet, scanning->budget, error);
    if (!outlet)
        return false;
    TwinPlan plan = {*scanning, outlet_open(outlet, merge, ordering), outlet_write, outlet};
    Twin *twin = twin_create(&plan, error);
    bool ok = twin && copy_scan(merge, scanning, twin, error) && twin_end(twin, error);
    twin_destroy(twin);
    memory_free(outlet);
    return ok && segment_writer_end(merge->writer, ordering, error);
}

static bool merge_ordering(void *context, size_t number, Error *error)
{
    const Merge *merge = context;
    const MergePlan *plan = merge->plan;
    Ordering ordering = DEAREST_FIRST[number];
    if (!segment_plan_feeds(&merge->result, ordering) ||
        (merge->from_lean && ordering_is_twin(ordering)))
        return true;
    Stage *stage = pfs_stage(isam_pfs(plan->result.isam));
    ScanPlan scanning = {.segments = plan->segments,
                         .segment_count = plan->segment_count,
                         .ordering = ordering,
                         .door = stage_borrow_door(stage, error),
                         .budget = plan->result.budget,
                         .with_deletions = true,
                         .undone = plan->undone};
    bool with_twin = merge->from_lean && !merge->result.lean && twin_of(ordering) != ORDERING_COUNT;
    bool ok = scanning.door && (with_twin ? copy_scan_and_twin(merge, &scanning, error)
                                          : copy_scan(merge, &scanning, NULL, error));
    stage_return_door(stage, scanning.door);
    return ok;
}

Segment *segments_merge(const MergePlan *plan, Error *error)
{
    Merge merge = {plan, plan_result(plan), .deletes = plan->undone > 0};
    for (size_t i = 0; i < plan->segment_count; i++) {
        const SegmentInfo *info = segment_info(plan->segments[i]);
        merge.from_lean |= info->lean;
        merge.deletes |= info->counts[SIDE_DELETED].quads > 0;
    }
    merge.writer = segment_writer_create(&merge.result, error);
    Segment *segment = NULL;
    if (merge.writer &&
        crew_run(affordable_threads(&merge), ORDERING_COUNT, merge_ordering, &merge, error))
        segment = segment_writer_finish(merge.writer, error);
    segment_writer_destroy(merge.writer);
    return segment;
}
