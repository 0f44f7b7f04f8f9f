#include "store/segment/verify.h"

#include "base/hash.h"
#include "isam/verify.h"
#include "store/segment/layout.h"

typedef struct {
    const IndexCheck *check;
    const IsamIndex *index;
    uint64_t seed;
    uint64_t print;

    /* The summary that the rows call for: its row at hand, and the print of those before. */
    uint64_t predicate, quads, distinct, last;
    uint64_t summary;
} Reading;

bool segment_stores(const Segment *segment, Side side, Ordering ordering)
{
    return segment_layout(segment)->shapes[ordering][side].quads.rows > 0;
}

static uint64_t row_print(uint64_t seed, uint64_t a, uint64_t b, uint64_t c, uint64_t d)
{
    return hash_mix(hash_mix(hash_mix(hash_mix(hash_mix(seed, a), b), c), d), seed);
}

static void end_predicate(Reading *reading)
{
    if (reading->quads)
        reading->summary +=
            row_print(reading->seed, reading->predicate, reading->quads, reading->distinct, 0);
    reading->quads = reading->distinct = 0;
}

static void tally(Reading *reading, const TermId *predicates, const TermId *terms, size_t rows)
{
    for (size_t i = 0; i < rows; i++) {
        if (predicates[i] != reading->predicate)
            end_predicate(reading);
        reading->predicate = predicates[i];
        reading->distinct += !reading->quads++ || terms[i] != reading->last;
        reading->last = terms[i];
    }
}

static bool read_quads(void *context, const uint64_t *const columns[ISAM_COLUMNS], size_t rows,
                       uint64_t page, Error *error)
{
    Reading *reading = context;
    const IndexCheck *check = reading->check;
    const SegmentInfo *info = segment_info(check->segment);
    const unsigned *column = ORDERINGS[check->ordering].column;
    const TermId *subjects = columns[column[SUBJECT]], *predicates = columns[column[PREDICATE]],
                 *objects = columns[column[OBJECT]], *graphs = columns[column[GRAPH]];
    bool one_graph = true;
    for (size_t i = 0; i < rows; i++) {
        reading->print +=
            row_print(reading->seed, subjects[i], predicates[i], objects[i], graphs[i]);
        one_graph &= graphs[i] == info->graph;
    }
    if (info->one_graph && !one_graph)
        return page_file_damaged(reading->index->file, page, "it has a quad of another graph",
                                 error);
    if (column[PREDICATE] == 0)
        tally(reading, predicates, columns[1], rows);
    atomic_fetch_add_explicit(check->progress, rows, memory_order_relaxed);
    return cancel_check(check->cancel, error);
}

static bool read_summary(void *context, const uint64_t *const columns[ISAM_COLUMNS], size_t rows,
                         uint64_t page, Error *error)
{
    (void)page;
    Reading *reading = context;
    for (size_t i = 0; i < rows; i++)
        reading->summary -=
            row_print(reading->seed, columns[0][i], columns[1][i], columns[2][i], columns[3][i]);
    return cancel_check(reading->check->cancel, error);
}

bool segment_verify_index(const IndexCheck *check, uint64_t *print, Error *error)
{
    const IsamIndex *index = segment_index(check->segment, check->side, check->ordering);
    const IsamIndex *summary = segment_summary(check->segment, check->side, check->ordering);
    if (!index->file) {
        const Layout *layout = segment_layout(check->segment);
        FileName name;
        return layout_file_name(layout, check->folder, layout_file_of(layout, check->ordering),
                                &name, error) &&
               fail(error, STATUS_MISSING, "%s is missing", name.path);
    }
    Reading reading = {check, index, hash_process_seed()};
    if (!isam_verify(index, check->budget, read_quads, &reading, error) ||
        !isam_verify(summary, check->budget, read_summary, &reading, error))
        return false;
    end_predicate(&reading);
    *print = reading.print;
    return !reading.summary || page_file_damaged(index->file, summary->shape.root,
                                                 "its statistics do not fit the index", error);
}
