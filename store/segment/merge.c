#include "store/segment/merge.h"

#include "actor/crew.h"
#include "isam/isam.h"
#include "store/segment/deriver.h"
#include "store/segment/lean.h"
#include "store/segment/scan.h"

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
    MergePlan plan; /* with all of its result, and the threads that memory allows */
    SegmentWriter *writer;
    bool deletes; /* if nothing does, rows need no weights */
} Merge;

/* Rows on their way to one ordering of the result. */
typedef struct {
    TermId column[SIDE_COUNT][PLACES][MERGE_ROWS]; /* rows are read into the first side */
    uint64_t weight[MERGE_ROWS];
} Outlet;

static size_t room_for(const MergePlan *plan)
{
    size_t room = budget_room(plan->result.budget);
    return plan->memory ? MIN(plan->memory, room) : room;
}

static size_t memory_a_thread(const MergePlan *plan, bool derives)
{
    return MERGE_MEMORY + plan->segment_count * MERGE_MEMORY_EACH +
           (derives ? DERIVER_LEAST_MEMORY : 0);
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
static void sort_sides(const Merge *merge, Outlet *outlet, size_t count, size_t counts[SIDE_COUNT])
{
    size_t i = merge->deletes ? 0 : count;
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

static IsamRows outlet_room(const Merge *merge, Outlet *outlet)
{
    IsamRows room = {.weight = merge->deletes ? outlet->weight : NULL, .capacity = MERGE_ROWS};
    for (unsigned c = 0; c < PLACES - (unsigned)merge->plan.result.one_graph; c++)
        room.column[c] = outlet->column[SIDE_INSERTED][c];
    return room;
}

static bool outlet_write(const Merge *merge, Outlet *outlet, Ordering ordering, size_t count,
                         Error *error)
{
    size_t counts[SIDE_COUNT];
    sort_sides(merge, outlet, count, counts);
    for (Side side = 0; side < SIDE_COUNT; side++) {
        const TermId *columns[PLACES];
        for (unsigned c = 0; c < PLACES; c++)
            columns[c] = outlet->column[side][c];
        if (!segment_writer_add(merge->writer, side, ordering, columns, counts[side], error))
            return false;
    }
    if (merge->plan.progress)
        *merge->plan.progress += count;
    return cancel_check(merge->plan.cancel, error);
}

static bool copy_scan(const Merge *merge, const ScanPlan *scanning, Error *error)
{
    Scan *scan = scan_create(scanning, error);
    Outlet *outlet = scan ? NEW(Outlet, scanning->budget, error) : NULL;
    bool ok = outlet && scan_open(scan, &ISAM_MATCH_ALL, 0, error);
    for (ReadStep step = READ_FULL; ok && step != READ_END;) {
        IsamRows rows = outlet_room(merge, outlet);
        step = scan_read_blocking(scan, &rows, error);
        ok = step != READ_FAILED &&
             outlet_write(merge, outlet, scanning->ordering, rows.count, error);
    }
    memory_free(outlet);
    scan_destroy_blocking(scan);
    return ok && segment_writer_end(merge->writer, scanning->ordering, error);
}

static bool merge_ordering(void *context, size_t number, Error *error)
{
    const Merge *merge = context;
    const MergePlan *plan = &merge->plan;
    Ordering ordering = DEAREST_FIRST[number];
    if (!segment_plan_feeds(&plan->result, ordering))
        return true;
    Stage *stage = pfs_stage(isam_pfs(plan->result.isam));
    ScanPlan scanning = {.segments = plan->segments,
                         .segment_count = plan->segment_count,
                         .ordering = ordering,
                         .door = stage_borrow_door(stage, error),
                         .budget = plan->result.budget,
                         .with_deletions = true,
                         .undone = plan->undone};
    bool ok = scanning.door && copy_scan(merge, &scanning, error);
    stage_return_door(stage, scanning.door);
    return ok;
}

Segment *segments_merge(const MergePlan *plan, Error *error)
{
    Merge merge = {*plan, .deletes = plan->undone > 0};
    bool derives = false;
    for (size_t i = 0; i < plan->segment_count; i++) {
        const SegmentInfo *info = segment_info(plan->segments[i]);
        derives |= info->lean && !plan->result.lean;
        merge.deletes |= info->counts[SIDE_DELETED].quads > 0;
    }
    merge.plan.result = plan_result(plan);
    size_t room = room_for(plan), each = memory_a_thread(plan, derives);
    merge.plan.threads = (unsigned)MAX(MIN(room / each, plan->threads), 1);
    size_t spare = room - MIN(MIN(merge.plan.threads, LEAN_ORDERINGS) * each, room);
    merge.writer = segment_writer_create(&merge.plan.result, error);
    bool ok = merge.writer && (derives ? lean_merge(&merge.plan, spare, merge.writer, error)
                                       : crew_run(merge.plan.threads, ORDERING_COUNT,
                                                  merge_ordering, &merge, error));
    Segment *segment = ok ? segment_writer_finish(merge.writer, error) : NULL;
    segment_writer_destroy(merge.writer);
    return segment;
}
