#include "store/care/sense.h"

#include "isam/verify.h"
#include "store/segment/scan.h"

enum {
    PROBE_ROWS = 4096
};

/* Terms */

static unsigned tag_code(TermId id)
{
    return id_tag(id) - (id_is_literal(id) ? TAG_TEXT : TAG_IRI) + 1;
}

bool verdict_expect_terms(Verdict *verdict, const Extent *extent, Budget *budget, Error *error)
{
    verdict->extent = *extent;
    for (Sequence sequence = 0; sequence < SEQUENCES; sequence++) {
        uint64_t count = extent->end[sequence] - extent->first[sequence];
        if (!(verdict->tags[sequence] = memory_zeroed(budget, count / 4 + 1, 1, error)))
            return false;
    }
    return true;
}

void verdict_add_term(Verdict *verdict, TermId id)
{
    Sequence sequence = sequence_of_id(id);
    uint64_t at = id_payload(id) - verdict->extent.first[sequence];
    verdict->tags[sequence][at / 4] |= (uint8_t)(tag_code(id) << (at % 4 * 2));
}

static bool has_term(const Sense *sense, TermId id)
{
    if (id_is_inline(id))
        return id_tag(id) <= TAG_DATE_TIME;
    Sequence sequence = sequence_of_id(id);
    for (size_t i = 0; id_tag(id) != TAG_NONE && i < sense->volumes.count; i++) {
        const Verdict *volume = sense->volumes.items[i];
        uint64_t at = id_payload(id) - volume->extent.first[sequence];
        if (id_payload(id) < volume->extent.end[sequence])
            return (volume->tags[sequence][at / 4] >> (at % 4 * 2) & 3) == tag_code(id);
    }
    return false;
}

static bool have_terms(const Sense *sense, const uint64_t *const columns[ISAM_COLUMNS], size_t rows)
{
    for (Place place = SUBJECT; place < PLACES; place++)
        for (size_t i = 0; i < rows; i++) {
            TermId id = columns[place][i];
            bool known = (i && id == columns[place][i - 1]) || (place == GRAPH && id == ID_NONE);
            if (!known && !has_term(sense, id))
                return false;
        }
    return true;
}

/* Segments. The columns of ORDERING_SPOG are the places. */

typedef struct {
    const Sense *sense;
    const IsamIndex *index;
    Side side;
    Scan *before;
    size_t count;
    uint64_t pages[PROBE_ROWS];
    TermId columns[PLACES][PROBE_ROWS];
    uint32_t found[PROBE_ROWS + 1];
} Probe;

static bool probe_rows(Probe *probe, Error *error)
{
    IsamMatch match = {.width = PLACES, .count = probe->count};
    for (Place place = SUBJECT; place < PLACES; place++)
        match.keys[place] = probe->columns[place];
    IsamRows rows = {.key = probe->found, .capacity = COUNT_OF(probe->found)};
    probe->count = 0;
    if (!match.count)
        return true;
    if (!scan_open(probe->before, &match, 0, error) ||
        scan_read_blocking(probe->before, &rows, error) == READ_FAILED)
        return false;
    PageFile *file = probe->index->file;
    if (probe->side == SIDE_INSERTED)
        return !rows.count || page_file_damaged(file, probe->pages[probe->found[0]],
                                                "it inserts a quad that is there already", error);
    for (size_t i = 0; i < match.count; i++)
        if (i == rows.count || probe->found[i] != i)
            return page_file_damaged(file, probe->pages[i], "it deletes a quad that is not there",
                                     error);
    return true;
}

static bool take_rows(void *context, const uint64_t *const columns[ISAM_COLUMNS], size_t rows,
                      uint64_t page, Error *error)
{
    Probe *probe = context;
    if (probe->sense->knows_terms && !have_terms(probe->sense, columns, rows))
        return page_file_damaged(probe->index->file, page, "it has an id without a term", error);
    if (probe->count + rows > PROBE_ROWS && !probe_rows(probe, error))
        return false;
    for (Place place = SUBJECT; place < PLACES; place++)
        memcpy(probe->columns[place] + probe->count, columns[place], rows * sizeof(TermId));
    for (size_t i = 0; i < rows; i++)
        probe->pages[probe->count++] = page;
    return job_goes_on(probe->sense->job, rows, error);
}

static ScanPlan plan_scan(const Sense *sense, const Segment *const *segments, size_t count,
                          Ordering ordering, Error *error)
{
    return (ScanPlan){.segments = segments,
                      .segment_count = count,
                      .ordering = ordering,
                      .door = stage_borrow_door(sense->stage, error),
                      .budget = &sense->job->budget};
}

bool sense_check_segment(const Sense *sense, const Segment *const *segments, size_t place,
                         Error *error)
{
    ScanPlan plan = plan_scan(sense, segments, place, ORDERING_SPOG, error);
    Scan *before = plan.door ? scan_create(&plan, error) : NULL;
    Probe *probe = before ? NEW(Probe, plan.budget, error) : NULL;
    bool ok = probe != NULL;
    for (Side side = 0; ok && side < SIDE_COUNT; side++) {
        probe->sense = sense;
        probe->index = segment_index(segments[place], side, ORDERING_SPOG);
        probe->side = side;
        probe->before = before;
        ok = isam_verify(probe->index, plan.budget, take_rows, probe, error) &&
             probe_rows(probe, error);
    }
    memory_free(probe);
    scan_destroy_blocking(before);
    stage_return_door(sense->stage, plan.door);
    return ok;
}

bool sense_count_graphs(const Sense *sense, const Segment *const *segments, size_t count,
                        uint64_t *graphs, Error *error)
{
    ScanPlan plan = plan_scan(sense, segments, count, ORDERING_GSPO, error);
    Scan *scan = plan.door ? scan_create(&plan, error) : NULL;
    bool ok = scan && scan_open(scan, &ISAM_MATCH_ALL, 1, error);
    *graphs = 0;
    for (ReadStep step = READ_FULL; ok && step != READ_END;) {
        TermId names[PROBE_ROWS];
        IsamRows rows = {.column = {names}, .capacity = PROBE_ROWS};
        step = scan_read_blocking(scan, &rows, error);
        ok = step != READ_FAILED && job_goes_on(sense->job, 0, error);
        for (size_t i = 0; ok && i < rows.count; i++)
            *graphs += names[i] != ID_NONE;
    }
    scan_destroy_blocking(scan);
    stage_return_door(sense->stage, plan.door);
    return ok;
}
