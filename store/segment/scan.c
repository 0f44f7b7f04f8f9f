/* A scan has a reader, or in memory a cursor, for each index of its ordering that holds rows, and
 * blends them. */
#include "store/segment/scan.h"

#include "isam/match.h"
#include "store/segment/blend.h"

typedef struct {
    const IsamIndex *index;
    IsamReader *reader;
} Part;

struct Scan {
    Door *door;
    Wake wake;
    bool open;
    bool waiting; /* the owner has been told READ_WAITING */
    Blend *blend;
    unsigned columns; /* that tell quads apart: the last does not, if it is always one graph */
    VECTOR(ResidentCursor) cursors;
    IsamMatch match; /* theirs */
    Buffer match_room;
    size_t part_count;
    Part parts[];
};

/* A reader may also wake because it had to wait while the blend still had rows of it. */
static void reader_woke(void *owner)
{
    Scan *scan = owner;
    bool news = scan->open ? scan->waiting : scan_idle(scan);
    scan->waiting = false;
    if (news)
        wake_owner(scan->wake);
}

static ReadStep read_reader(void *reader, IsamRows *rows, Error *error)
{
    return isam_reader_read(reader, rows, error);
}

static ReadStep read_cursor(void *cursor, IsamRows *rows, Error *error)
{
    (void)error;
    return resident_read(cursor, rows);
}

static bool add_source(Scan *scan, const ScanPlan *plan, size_t place, Side side, RowSource *source,
                       Error *error)
{
    const Segment *segment = plan->segments[place];
    bool deletes = (side == SIDE_DELETED) != (place < plan->undone);
    Resident *resident = segment_resident(segment, side);
    if (resident) {
        /* Sources point at the cursors, so the first makes room for all. */
        if (!vector_reserve(&scan->cursors, SIDE_COUNT * plan->segment_count, error))
            return false;
        ResidentCursor *cursor = &scan->cursors.items[scan->cursors.count++];
        *source = (RowSource){read_cursor, cursor, deletes};
        return resident_index(resident, plan->ordering, &cursor->index, error);
    }
    IsamReader *reader =
        isam_reader_create(plan->door, (Wake){reader_woke, scan}, plan->budget, error);
    if (!reader)
        return false;
    *source = (RowSource){read_reader, reader, deletes};
    scan->parts[scan->part_count++] = (Part){segment_index(segment, side, plan->ordering), reader};
    return true;
}

static Blend *blend_sources(Scan *scan, const ScanPlan *plan, RowSource *sources, Error *error)
{
    size_t count = 0;
    for (size_t i = 0; i < plan->segment_count; i++)
        for (Side side = 0; side < SIDE_COUNT; side++)
            if (segment_info(plan->segments[i])->counts[side].quads &&
                !add_source(scan, plan, i, side, &sources[count++], error))
                return NULL;
    return blend_create(sources, count, plan->with_deletions, plan->budget, error);
}

static unsigned telling_columns(const ScanPlan *plan)
{
    bool one_graph = ORDERINGS[plan->ordering].column[GRAPH] == PLACES - 1;
    for (size_t i = 0; one_graph && i < plan->segment_count; i++) {
        const SegmentInfo *info = segment_info(plan->segments[i]);
        one_graph = info->one_graph && info->graph == segment_info(plan->segments[0])->graph;
    }
    return PLACES - one_graph;
}

Scan *scan_create(const ScanPlan *plan, Error *error)
{
    size_t most = SIDE_COUNT * plan->segment_count;
    Scan *scan = memory_zeroed(plan->budget, 1, sizeof *scan + most * sizeof(Part), error);
    if (!scan)
        return NULL;
    scan->door = plan->door;
    scan->wake = plan->wake;
    scan->columns = telling_columns(plan);
    scan->cursors.budget = scan->match_room.budget = plan->budget;
    RowSource *sources = memory_alloc(plan->budget, most, sizeof *sources, error);
    scan->blend = sources ? blend_sources(scan, plan, sources, error) : NULL;
    memory_free(sources);
    if (scan->blend)
        return scan;
    scan_destroy(scan);
    return NULL;
}

static bool open_cursors(Scan *scan, const IsamMatch *match, unsigned distinct, Error *error)
{
    for (size_t i = 0; i < scan->cursors.count; i++) {
        ResidentCursor *cursor = &scan->cursors.items[i];
        *cursor = (ResidentCursor){cursor->index, &scan->match, distinct};
    }
    return !scan->cursors.count ||
           (match_check(match, error) && match_copy(&scan->match, match, &scan->match_room, error));
}

bool scan_open(Scan *scan, const IsamMatch *match, unsigned distinct, Error *error)
{
    bool ok = true;
    for (size_t i = 0; ok && i < scan->part_count; i++)
        ok = isam_reader_open(scan->parts[i].reader, scan->parts[i].index, match, distinct, error);
    if (!ok || !open_cursors(scan, match, distinct, error)) {
        scan_stop(scan);
        return false;
    }
    bool equal = match->compare == ISAM_EQUAL;
    blend_start(scan->blend, (BlendOrder){.by_key = equal && match->count > 1,
                                          .first = equal ? match->width : 0,
                                          .end = distinct ? distinct : scan->columns,
                                          .weighted = distinct > 0});
    scan->open = true;
    scan->waiting = false;
    return true;
}

ReadStep scan_read(Scan *scan, IsamRows *rows, Error *error)
{
    if (!scan->open) {
        error_set(error, STATUS_BAD_USAGE, "a scan is read that has not been opened");
        return READ_FAILED;
    }
    ReadStep step = blend_read(scan->blend, rows, error);
    scan->waiting = step == READ_WAITING;
    return step;
}

void scan_stop(Scan *scan)
{
    scan->open = false;
    for (size_t i = 0; i < scan->part_count; i++)
        isam_reader_stop(scan->parts[i].reader);
}

bool scan_idle(const Scan *scan)
{
    for (size_t i = 0; i < scan->part_count; i++)
        if (!isam_reader_idle(scan->parts[i].reader))
            return false;
    return true;
}

ReadCounters scan_counters(const Scan *scan)
{
    ReadCounters sum = {0};
    for (size_t i = 0; i < scan->part_count; i++) {
        ReadCounters counters = isam_reader_counters(scan->parts[i].reader);
        sum.pages += counters.pages;
        sum.messages += counters.messages;
    }
    return sum;
}

void scan_destroy(Scan *scan)
{
    if (!scan)
        return;
    for (size_t i = 0; i < scan->part_count; i++)
        isam_reader_destroy(scan->parts[i].reader);
    blend_destroy(scan->blend);
    vector_free(&scan->cursors);
    buffer_free(&scan->match_room);
    memory_free(scan);
}

ReadStep scan_read_blocking(Scan *scan, IsamRows *rows, Error *error)
{
    ReadStep step;
    while ((step = scan_read(scan, rows, error)) == READ_WAITING)
        door_turn(scan->door, DOOR_FOREVER);
    return step;
}

void scan_destroy_blocking(Scan *scan)
{
    if (!scan)
        return;
    scan_stop(scan);
    while (!scan_idle(scan))
        door_turn(scan->door, DOOR_FOREVER);
    scan_destroy(scan);
}
