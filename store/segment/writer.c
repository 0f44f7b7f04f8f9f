#include "store/segment/writer.h"

#include "base/hash.h"
#include "base/os.h"
#include "base/sort.h"
#include "isam/builder.h"
#include "isam/isam.h"
#include "store/segment/layout.h"

enum {
    /* Below this, six more syncs cost more than writing side by side saves. */
    OWN_FILES_ROWS = 250000,
    SLICE_ROWS = 1024,
};

/* It is made with its first row. */
typedef struct {
    pthread_mutex_t lock; /* held by whoever feeds one of its orderings */
    PageFile *file;
    PageWriter *pages;
} Output;

/* A row of a summary. */
typedef struct {
    uint64_t predicate, quads, distinct;
} Tally;

/* One side of one ordering. */
typedef struct {
    IsamBuilder *quads, *summary;
    Tally tally; /* of the predicate at hand */
    TermId last; /* in the second column */
} Feed;

struct SegmentWriter {
    SegmentPlan plan;
    Layout layout;
    bool finished;
    Output outputs[SEGMENT_FILES];
    Feed feeds[ORDERING_COUNT][SIDE_COUNT];
    TermId graphs[SLICE_ROWS]; /* the last column, where there is one graph */
    char folder[];
};

SegmentWriter *segment_writer_create(const SegmentPlan *plan, Error *error)
{
    size_t folder_size = strlen(plan->folder) + 1;
    SegmentWriter *writer = memory_zeroed(plan->budget, 1, sizeof *writer + folder_size, error);
    if (!writer)
        return NULL;
    writer->plan = *plan;
    writer->plan.folder = memcpy(writer->folder, plan->folder, folder_size);
    writer->layout.number = plan->number;
    writer->layout.seed = hash_unique();
    writer->layout.one_graph = plan->one_graph;
    writer->layout.lean = plan->lean;
    writer->layout.graph = plan->one_graph ? plan->graph : ID_NONE;
    writer->layout.own_files = plan->rows >= OWN_FILES_ROWS ? (1U << ORDERING_COUNT) - 1 : 0;
    for (unsigned file = 0; file < SEGMENT_FILES; file++)
        pthread_mutex_init(&writer->outputs[file].lock, NULL);
    for (size_t i = 0; i < SLICE_ROWS; i++)
        writer->graphs[i] = plan->graph;
    return writer;
}

static bool open_output(SegmentWriter *writer, unsigned file, Error *error)
{
    Output *output = &writer->outputs[file];
    if (!output->file) {
        FileName name;
        if (!layout_file_name(&writer->layout, writer->folder, file, &name, error))
            return false;
        output->file =
            page_file_create(isam_pfs(writer->plan.isam), name.path, name.identity, error);
        if (output->file && writer->plan.uncached)
            page_file_pass_through(output->file);
    }
    if (output->file && !output->pages)
        output->pages = page_writer_create(output->file, writer->plan.budget, error);
    return output->pages != NULL;
}

static bool close_output(SegmentWriter *writer, unsigned file, Error *error)
{
    Output *output = &writer->outputs[file];
    if (!output->pages)
        return true;
    bool ok = writer->plan.temporary ? page_writer_flush(output->pages, error)
                                     : page_writer_finish(output->pages, error);
    page_writer_destroy(output->pages);
    output->pages = NULL;
    return ok;
}

static bool begin_feed(SegmentWriter *writer, Feed *feed, Ordering ordering, Error *error)
{
    unsigned file = layout_file_of(&writer->layout, ordering);
    const Output *output = &writer->outputs[file];
    if (!open_output(writer, file, error))
        return false;
    feed->quads = isam_builder_create(output->file, output->pages, writer->plan.budget, error);
    if (!feed->quads || ORDERINGS[ordering].place[0] != PREDICATE)
        return feed->quads != NULL;
    feed->summary = isam_builder_create(output->file, output->pages, writer->plan.budget, error);
    return feed->summary != NULL;
}

static void drop_feed(Feed *feed)
{
    isam_builder_destroy(feed->quads);
    isam_builder_destroy(feed->summary);
    *feed = (Feed){0};
}

static bool write_tally(Feed *feed, Error *error)
{
    const Tally *tally = &feed->tally;
    const uint64_t *row[ISAM_COLUMNS] = {&tally->predicate, &tally->quads, &tally->distinct};
    return tally->quads == 0 || isam_builder_add(feed->summary, row, 1, error);
}

static uint64_t count_changes(const TermId *ids, size_t count)
{
    uint64_t changes = 0;
    for (size_t i = 1; i < count; i++) {
        uint64_t differing = ids[i] ^ ids[i - 1];
        changes += (differing | (0 - differing)) >> 63; /* so put, it is done in vectors */
    }
    return changes;
}

/* Counts rows of one predicate, among which the second column changes `changes` times. */
static bool tally_rows(Feed *feed, TermId predicate, IdRange terms, uint64_t changes, size_t rows,
                       Error *error)
{
    Tally *tally = &feed->tally;
    if (predicate != tally->predicate) {
        if (!write_tally(feed, error))
            return false;
        *tally = (Tally){predicate};
    }
    tally->distinct += changes + (tally->quads == 0 || terms.low != feed->last);
    tally->quads += rows;
    feed->last = terms.high;
    return true;
}

static bool summarize(Feed *feed, const TermId *predicates, const TermId *terms, size_t rows,
                      Error *error)
{
    for (size_t from = 0, to; from < rows; from = to) {
        to = sorted_seek(predicates, from + 1, rows, predicates[from] + 1);
        if (!tally_rows(feed, predicates[from], (IdRange){terms[from], terms[to - 1]},
                        count_changes(terms + from, to - from), to - from, error))
            return false;
    }
    return true;
}

/* In slices, so that the summary finds its rows in the processor's cache. */
static bool feed_rows(SegmentWriter *writer, Feed *feed, const TermId *const columns[PLACES],
                      size_t rows, Error *error)
{
    for (size_t done = 0; done < rows; done += SLICE_ROWS) {
        size_t count = MIN(rows - done, SLICE_ROWS);
        const TermId *slice[PLACES] = {columns[0] + done, columns[1] + done, columns[2] + done};
        if (!writer->layout.one_graph)
            slice[3] = columns[3] + done;
        else if (writer->layout.graph != ID_NONE)
            slice[3] = writer->graphs;
        if (!isam_builder_add(feed->quads, slice, count, error) ||
            (feed->summary && !summarize(feed, slice[0], slice[1], count, error)))
            return false;
    }
    return true;
}

static bool feed_group(Feed *feed, const LooseGroup *group, Error *error)
{
    const uint64_t *first = group->bytes.first.column;
    return isam_builder_add_group(feed->quads, group, error) &&
           (!feed->summary || tally_rows(feed, first[0], (IdRange){first[1], group->last.column[1]},
                                         group->seconds, group->bytes.rows, error));
}

static pthread_mutex_t *lock_of(SegmentWriter *writer, Ordering ordering)
{
    return &writer->outputs[layout_file_of(&writer->layout, ordering)].lock;
}

/* For the holder of its lock. */
static Feed *open_feed(SegmentWriter *writer, Side side, Ordering ordering, Error *error)
{
    if (!layout_stores(&writer->layout, ordering) ||
        writer->layout.shapes[ordering][side].quads.rows) {
        error_set(error, STATUS_BAD_USAGE, "the index %s takes no more rows",
                  ORDERINGS[ordering].key);
        return NULL;
    }
    Feed *feed = &writer->feeds[ordering][side];
    return feed->quads || begin_feed(writer, feed, ordering, error) ? feed : NULL;
}

bool segment_writer_add(SegmentWriter *writer, Side side, Ordering ordering,
                        const TermId *const columns[PLACES], size_t rows, Error *error)
{
    if (rows == 0)
        return true;
    pthread_mutex_lock(lock_of(writer, ordering));
    Feed *feed = open_feed(writer, side, ordering, error);
    bool ok = feed && feed_rows(writer, feed, columns, rows, error);
    pthread_mutex_unlock(lock_of(writer, ordering));
    return ok;
}

bool segment_writer_add_group(SegmentWriter *writer, Ordering ordering, const LooseGroup *group,
                              Error *error)
{
    pthread_mutex_lock(lock_of(writer, ordering));
    Feed *feed = open_feed(writer, SIDE_INSERTED, ordering, error);
    bool ok = feed && feed_group(feed, group, error);
    pthread_mutex_unlock(lock_of(writer, ordering));
    return ok;
}

static bool end_feed(Feed *feed, OrderingShapes *shapes, Error *error)
{
    bool ok = !feed->quads || isam_builder_finish(feed->quads, &shapes->quads, error);
    if (ok && feed->summary)
        ok =
            write_tally(feed, error) && isam_builder_finish(feed->summary, &shapes->summary, error);
    drop_feed(feed);
    return ok;
}

bool segment_writer_end(SegmentWriter *writer, Ordering ordering, Error *error)
{
    unsigned file = layout_file_of(&writer->layout, ordering);
    bool ok = true;
    pthread_mutex_lock(&writer->outputs[file].lock);
    for (Side side = 0; ok && side < SIDE_COUNT; side++)
        ok =
            end_feed(&writer->feeds[ordering][side], &writer->layout.shapes[ordering][side], error);
    pthread_mutex_unlock(&writer->outputs[file].lock);
    return ok && (file == SHARED_FILE || close_output(writer, file, error));
}

Segment *segment_writer_finish(SegmentWriter *writer, Error *error)
{
    for (Ordering ordering = 0; ordering < ORDERING_COUNT; ordering++)
        if (!segment_writer_end(writer, ordering, error))
            return NULL;
    if (!layout_agrees(&writer->layout)) {
        error_set(error, STATUS_BAD_USAGE, "the indexes of a segment differ in their rows");
        return NULL;
    }
    if (!close_output(writer, SHARED_FILE, error))
        return NULL;
    Segment *segment = layout_open(&writer->layout, writer->plan.isam, writer->folder, error);
    writer->finished = segment != NULL;
    return segment;
}

void segment_writer_destroy(SegmentWriter *writer)
{
    if (!writer)
        return;
    for (Ordering ordering = 0; ordering < ORDERING_COUNT; ordering++)
        for (Side side = 0; side < SIDE_COUNT; side++)
            drop_feed(&writer->feeds[ordering][side]);
    for (unsigned file = 0; file < SEGMENT_FILES; file++) {
        Output *output = &writer->outputs[file];
        Error ignored; /* the next writer removes the files that no revision names */
        pthread_mutex_destroy(&output->lock);
        if (output->pages)
            page_writer_destroy(output->pages);
        if (output->file && !writer->finished)
            os_remove(page_file_path(output->file), &ignored);
        if (output->file)
            page_file_close(output->file);
    }
    memory_free(writer);
}
