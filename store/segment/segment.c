#include "store/segment/segment.h"

#include "base/os.h"
#include "isam/isam.h"
#include "store/segment/layout.h"
#include "store/segment/memo.h"

struct Segment {
    atomic_size_t references;
    Layout layout;
    SegmentInfo info;
    PageFile *files[SEGMENT_FILES]; /* NULL for those that it does not have */
    IsamIndex quads[ORDERING_COUNT][SIDE_COUNT];
    IsamIndex summaries[ORDERING_COUNT][SIDE_COUNT];
    Resident *resident; /* one for each side, or NULL */
    SummaryMemo *memo;  /* if it has files */
};

static bool open_ordering(Segment *segment, Isam *isam, const char *folder, Ordering ordering,
                          bool lenient, Error *error)
{
    const OrderingShapes *shapes = segment->layout.shapes[ordering];
    uint64_t pages = 0;
    for (Side side = 0; side < SIDE_COUNT; side++)
        pages += shapes[side].quads.pages + shapes[side].summary.pages;
    segment->info.pages[ordering] = pages;
    segment->info.bytes += pages * pfs_page_size(isam_pfs(isam));

    unsigned number = layout_file_of(&segment->layout, ordering);
    PageFile **file = &segment->files[number];
    if ((shapes[SIDE_INSERTED].quads.rows || shapes[SIDE_DELETED].quads.rows) && !*file) {
        FileName name;
        if (!layout_file_name(&segment->layout, folder, number, &name, error))
            return false;
        *file = page_file_open(isam_pfs(isam), name.path, name.identity, error);
        if (!*file && !(lenient && error->status == STATUS_MISSING))
            return false;
    }
    for (Side side = 0; side < SIDE_COUNT; side++) {
        segment->quads[ordering][side] = isam_index(isam, *file, shapes[side].quads);
        segment->summaries[ordering][side] = isam_index(isam, *file, shapes[side].summary);
    }
    return true;
}

static SegmentCounts counts_of(const Layout *layout, Side side)
{
    uint64_t quads = layout->shapes[ORDERING_SOPG][side].quads.rows;
    uint64_t graphs = layout->shapes[ORDERING_GSPO][side].quads.distinct;
    return (SegmentCounts){
        .quads = quads,
        .subjects = layout->shapes[ORDERING_SOPG][side].quads.distinct,
        .predicates = layout->shapes[ORDERING_PSOG][side].quads.distinct,
        .objects = layout->shapes[ORDERING_OSPG][side].quads.distinct,
        .graphs = layout->one_graph ? quads > 0 : graphs,
    };
}

static Segment *open_files(const Layout *layout, Isam *isam, const char *folder, bool lenient,
                           Error *error)
{
    Segment *segment = NEW(Segment, NULL, error);
    if (!segment)
        return NULL;
    segment->references = 1;
    segment->layout = *layout;
    segment->info = (SegmentInfo){.number = layout->number,
                                  .one_graph = layout->one_graph,
                                  .graph = layout->graph,
                                  .lean = layout->lean};
    for (Ordering ordering = 0; ordering < ORDERING_COUNT; ordering++)
        if (!open_ordering(segment, isam, folder, ordering, lenient, error)) {
            segment_release(segment);
            return NULL;
        }
    if (layout->number && !(segment->memo = NEW(SummaryMemo, NULL, error))) {
        segment_release(segment);
        return NULL;
    }
    for (Side side = 0; side < SIDE_COUNT; side++) {
        segment->info.counts[side] = counts_of(layout, side);
        if (layout->one_graph) /* in a lean run, both are then empty */
            segment->quads[ORDERING_GSPO][side] =
                isam_index_rotated(&segment->quads[ORDERING_SPOG][side]);
    }
    return segment;
}

Segment *layout_open(const Layout *layout, Isam *isam, const char *folder, Error *error)
{
    return open_files(layout, isam, folder, false, error);
}

const Layout *segment_layout(const Segment *segment)
{
    return &segment->layout;
}

static Segment *open_described(Isam *isam, const char *folder, Span description, bool lenient,
                               Error *error)
{
    Layout layout;
    if (layout_take(description, &layout))
        return open_files(&layout, isam, folder, lenient, error);
    error_set(error, STATUS_DAMAGED, "the description of a segment in %s is damaged", folder);
    return NULL;
}

Segment *segment_open(Isam *isam, const char *folder, Span description, Error *error)
{
    return open_described(isam, folder, description, false, error);
}

Segment *segment_open_damaged(Isam *isam, const char *folder, Span description, Error *error)
{
    return open_described(isam, folder, description, true, error);
}

static bool count_resident(Resident *resident, bool one_graph, SegmentCounts *counts, Error *error)
{
    const struct {
        Ordering ordering;
        uint64_t *distinct;
    } wanted[] = {{ORDERING_SPOG, &counts->subjects},
                  {ORDERING_PSOG, &counts->predicates},
                  {ORDERING_OSPG, &counts->objects},
                  {ORDERING_GSPO, &counts->graphs}};
    counts->quads = resident->quads.count;
    counts->graphs = counts->quads > 0;
    for (size_t i = 0; i < COUNT_OF(wanted) - one_graph; i++) {
        ResidentIndex index;
        if (!resident_index(resident, wanted[i].ordering, &index, error))
            return false;
        *wanted[i].distinct = resident_distinct(&index);
    }
    return true;
}

static bool describe_resident(Segment *segment, Error *error)
{
    SegmentInfo *info = &segment->info;
    size_t seen = 0;
    info->one_graph = true;
    for (Side side = 0; side < SIDE_COUNT; side++) {
        const Quads *quads = &segment->resident[side].quads;
        for (size_t i = 0; i < quads->count; i++, seen++) {
            info->one_graph &= !seen || quads->items[i].at[GRAPH] == info->graph;
            info->graph = quads->items[i].at[GRAPH];
        }
    }
    for (Side side = 0; side < SIDE_COUNT; side++)
        if (!count_resident(&segment->resident[side], info->one_graph, &info->counts[side], error))
            return false;
    return true;
}

Segment *segment_in_memory(Isam *isam, Quads sides[SIDE_COUNT], Error *error)
{
    Segment *segment = layout_open(&(Layout){0}, isam, "", error);
    bool ok =
        segment && (segment->resident = memory_zeroed(NULL, SIDE_COUNT, sizeof(Resident), error));
    for (Side side = 0; side < SIDE_COUNT; side++) {
        if (ok)
            segment->resident[side].quads = sides[side];
        else
            vector_free(&sides[side]);
        sides[side] = (Quads){0};
    }
    if (ok && describe_resident(segment, error))
        return segment;
    segment_release(segment);
    return NULL;
}

Resident *segment_resident(const Segment *segment, Side side)
{
    return segment->resident ? &segment->resident[side] : NULL;
}

SummaryMemo *segment_memo(const Segment *segment)
{
    return segment->memo;
}

void segment_describe(const Segment *segment, Buffer *to)
{
    layout_put(to, &segment->layout);
}

Segment *segment_retain(Segment *segment)
{
    segment->references++;
    return segment;
}

void segment_release(Segment *segment)
{
    if (!segment || --segment->references > 0)
        return;
    for (unsigned file = 0; file < SEGMENT_FILES; file++)
        if (segment->files[file])
            page_file_close(segment->files[file]);
    for (Side side = 0; segment->resident && side < SIDE_COUNT; side++)
        resident_free(&segment->resident[side]);
    memory_free(segment->resident);
    memory_free(segment->memo);
    memory_free(segment);
}

const SegmentInfo *segment_info(const Segment *segment)
{
    return &segment->info;
}

const IsamIndex *segment_index(const Segment *segment, Side side, Ordering ordering)
{
    return &segment->quads[ordering][side];
}

const IsamIndex *segment_summary(const Segment *segment, Side side, Ordering ordering)
{
    return &segment->summaries[ordering][side];
}

size_t segment_files(const Segment *segment, PageFile *files[ORDERING_COUNT])
{
    size_t count = 0;
    for (unsigned file = 0; file < SEGMENT_FILES; file++)
        if (segment->files[file])
            files[count++] = segment->files[file];
    return count;
}

void segment_remove(const Segment *segment)
{
    Error ignored; /* the next writer removes the files that no revision names */
    for (unsigned file = 0; file < SEGMENT_FILES; file++)
        if (segment->files[file])
            os_remove(page_file_path(segment->files[file]), &ignored);
}
