#include "store/change/sift.h"

#include "actor/crew.h"
#include "isam/isam.h"
#include "store/segment/scan.h"

enum {
    PROBE_KEYS = 8192
};

static bool same_quad(const Row *a, const Row *b)
{
    uint32_t differing = 0;
    for (Place place = SUBJECT; place < PLACES; place++)
        differing |= a->at[place] ^ b->at[place];
    return !(differing & ~ROW_FLAG);
}

/* While a batch is sifted, the flag on a row's subject says that the store holds its quad. */
static bool has_effect(const Row *row)
{
    return !((row->at[SUBJECT] ^ row->at[GRAPH]) & ROW_FLAG);
}

/* Drops each row that a later one overrules and, once that is known, each that has no effect. */
static void drop_rows(QuadBatch *batch, bool marked)
{
    Row *rows = batch->rows.items;
    size_t count = batch->rows.count, kept = 0;
    for (size_t i = 0; i < count; i++) {
        bool overruled = i + 1 < count && same_quad(&rows[i], &rows[i + 1]);
        if (LIKELY(!overruled && (!marked || has_effect(&rows[i]))))
            rows[kept++] = rows[i];
    }
    batch->rows.count = kept;
}

typedef struct {
    QuadBatch *batch;
    Ordering ordering;
    const BatchPlan *plan;
    size_t parts;
} Sifting;

/* One round of questions to the segments. */
typedef struct {
    TermId keys[PLACES][PROBE_KEYS];
    Row *rows[PROBE_KEYS];
    uint32_t found[PROBE_KEYS];
    size_t count;
} Probe;

/* Takes rows until the probe is full. A quad with a new term needs no question. */
static Row *probe_fill(Probe *probe, const Sifting *sifting, Row *row, const Row *end)
{
    const QuadBatch *batch = sifting->batch;
    const Place *places = ORDERINGS[sifting->ordering].place;
    for (probe->count = 0; row < end && probe->count < PROBE_KEYS; row++) {
        bool ask = true;
        for (unsigned column = 0; column < PLACES; column++) {
            TermId id = batch->ids.items[row_number(row, places[column])];
            probe->keys[column][probe->count] = id;
            ask = ask && !extent_ends_before(&sifting->plan->held.terms, id);
        }
        probe->rows[probe->count] = row;
        probe->count += ask;
    }
    return row;
}

static bool probe_ask(Probe *probe, Scan *scan, Error *error)
{
    IsamMatch match = {.width = PLACES, .count = probe->count};
    for (unsigned column = 0; column < PLACES; column++)
        match.keys[column] = probe->keys[column];
    if (!scan_open(scan, &match, 0, error))
        return false;
    ReadStep step;
    do {
        IsamRows rows = {.key = probe->found, .capacity = PROBE_KEYS};
        step = scan_read_blocking(scan, &rows, error);
        for (size_t i = 0; step != READ_FAILED && i < rows.count; i++)
            probe->rows[probe->found[i]]->at[SUBJECT] |= ROW_FLAG;
    } while (step == READ_FULL);
    return step == READ_END;
}

static bool mark_part(void *context, size_t part, Error *error)
{
    const Sifting *sifting = context;
    const BatchPlan *plan = sifting->plan;
    Stage *stage = pfs_stage(isam_pfs(plan->result.isam));
    ScanPlan scanning = {plan->held.segments, plan->held.segment_count, sifting->ordering,
                         stage_borrow_door(stage, error), .budget = plan->result.budget};
    if (!scanning.door)
        return false;
    Scan *scan = scan_create(&scanning, error);
    Probe *probe = scan ? memory_alloc(scanning.budget, 1, sizeof *probe, error) : NULL;
    bool ok = probe != NULL;

    Row *rows = sifting->batch->rows.items;
    size_t count = sifting->batch->rows.count;
    const Row *end = rows + crew_share(count, sifting->parts, part + 1);
    for (Row *row = rows + crew_share(count, sifting->parts, part); ok && row < end;) {
        row = probe_fill(probe, sifting, row, end);
        ok = cancel_check(plan->cancel, error) && (!probe->count || probe_ask(probe, scan, error));
    }
    memory_free(probe);
    if (scan)
        scan_destroy_blocking(scan);
    stage_return_door(stage, scanning.door);
    return ok;
}

bool quad_batch_sift(QuadBatch *batch, Ordering ordering, const BatchPlan *plan, Error *error)
{
    if (plan->held.segment_count) {
        drop_rows(batch, false);
        Sifting sifting = {batch, ordering, plan, rows_parts(batch->rows.count, plan->threads)};
        if (!crew_run(plan->threads, sifting.parts, mark_part, &sifting, error))
            return false;
    }
    drop_rows(batch, true);
    return true;
}
