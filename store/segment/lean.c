/* Each of the two orderings goes in rounds of three tasks: while one chunk of rows is merged, the
 * one before is written, and two more orderings are derived from it. With a single thread for an
 * ordering the chunks are small, and stay in its cache. With more, as when the other ordering is
 * done, they are large enough to start threads for. */
#include "store/segment/lean.h"

#include "actor/crew.h"
#include "isam/isam.h"
#include "store/segment/deriver.h"
#include "store/segment/scan.h"

enum {
    COLUMNS = 3,
    SMALL_CHUNK = 2048, /* rows */
    LARGE_CHUNK = 1 << 18,
    CHUNK_SHARE = 8, /* of an ordering's memory, at most */
    FED = 3,         /* orderings, by each row */
};

static const Ordering SOURCES[LEAN_ORDERINGS] = {ORDERING_SOPG, ORDERING_OSPG};

typedef struct {
    const MergePlan *plan;
    size_t memory; /* to spare, for each source */
    SegmentWriter *writer;
    atomic_uint unfinished; /* sources */
} LeanMerge;

typedef struct {
    const LeanMerge *merge;
    Ordering ordering;
    Scan *scan;
    bool ended;
    Deriver *deriver;
    IsamRows last, next;
} Source;

static bool derive_last(Source *source, Error *error)
{
    return deriver_add(source->deriver, (const TermId *const *)source->last.column,
                       source->last.count, error);
}

static bool merge_next(Source *source, Error *error)
{
    ReadStep step =
        source->ended ? READ_END : scan_read_blocking(source->scan, &source->next, error);
    source->ended = step == READ_END;
    return step != READ_FAILED;
}

static bool write_last(Source *source, Error *error)
{
    return segment_writer_add(source->merge->writer, SIDE_INSERTED, source->ordering,
                              (const TermId *const *)source->last.column, source->last.count,
                              error);
}

/* The dearest first. */
static bool (*const TASKS[])(Source *, Error *) = {derive_last, merge_next, write_last};

static bool run_task(void *source, size_t number, Error *error)
{
    return TASKS[number](source, error);
}

static bool run_rounds(Source *source, size_t most_rows, Error *error)
{
    const MergePlan *plan = source->merge->plan;
    while (!source->ended || source->last.count) {
        unsigned threads = most_rows < LARGE_CHUNK ? 1 : plan->threads / source->merge->unfinished;
        source->next.count = 0;
        source->next.capacity = threads > 1 ? most_rows : SMALL_CHUNK;
        if (!crew_run(threads, COUNT_OF(TASKS), run_task, source, error) ||
            !cancel_check(plan->cancel, error))
            return false;
        if (plan->progress)
            *plan->progress += FED * source->last.count;
        IsamRows done = source->last;
        source->last = source->next;
        source->next = done;
    }
    return true;
}

static bool run_source(Source *source, Error *error)
{
    const LeanMerge *merge = source->merge;
    size_t row_size = 2 * COLUMNS * sizeof(TermId);
    size_t rows = merge->memory / CHUNK_SHARE >= LARGE_CHUNK * row_size ? LARGE_CHUNK : SMALL_CHUNK;
    TermId *chunks = memory_alloc(merge->plan->result.budget, rows, row_size, error);
    for (unsigned c = 0; chunks && c < COLUMNS; c++) {
        source->last.column[c] = chunks + c * rows;
        source->next.column[c] = chunks + (COLUMNS + c) * rows;
    }
    bool ok = chunks && scan_open(source->scan, &ISAM_MATCH_ALL, 0, error) &&
              run_rounds(source, rows, error);
    memory_free(chunks);
    return ok && segment_writer_end(merge->writer, source->ordering, error) &&
           deriver_end(source->deriver, error);
}

static bool merge_source(void *context, size_t number, Error *error)
{
    LeanMerge *merge = context;
    const MergePlan *plan = merge->plan;
    Stage *stage = pfs_stage(isam_pfs(plan->result.isam));
    Source source = {merge, SOURCES[number]};
    ScanPlan scanning = {plan->segments, plan->segment_count, source.ordering,
                         stage_borrow_door(stage, error), .budget = plan->result.budget};
    DeriverPlan deriving = {&plan->result, merge->writer, source.ordering, merge->memory / 4 * 3,
                            plan->cancel};
    bool ok = scanning.door && (source.scan = scan_create(&scanning, error)) &&
              (source.deriver = deriver_create(&deriving, error)) && run_source(&source, error);
    deriver_destroy(source.deriver);
    scan_destroy_blocking(source.scan);
    stage_return_door(stage, scanning.door);
    merge->unfinished--;
    return ok;
}

bool lean_merge(const MergePlan *plan, size_t spare_memory, SegmentWriter *writer, Error *error)
{
    LeanMerge merge = {plan, spare_memory / MIN(plan->threads, COUNT_OF(SOURCES)), writer,
                       COUNT_OF(SOURCES)};
    return crew_run(plan->threads, COUNT_OF(SOURCES), merge_source, &merge, error);
}
