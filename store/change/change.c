#include "store/change/change.h"

#include "base/clock.h"
#include "base/machine.h"
#include "store/change/graphs.h"
#include "store/change/tiers.h"
#include "store/history/difference.h"
#include "store/segment/merge.h"

/* Every scan pays for each segment, but a volume costs only the lookup of a constant. Runs are
 * merged on the way only to bound the open files, and the memory of their last merge. */
static const Tiers SEGMENT_TIERS = {.fan = 4, .least = 4096, .cheap = 1 << 19};
static const Tiers VOLUME_TIERS = {.fan = 8, .least = 256 * KIB, .large = 16 * MIB};
static const Tiers RUN_TIERS = {.fan = 16, .least = 1};

enum {
    MEMORY_SHARE = 4, /* of the machine's, by default */
    LEAN_MEMORY =
        64 * MIB, /* the least for lean runs, whose merge takes more than that of others */
};

/* Terms and quads are added side by side. Each kind has every other file number, so that the names
 * of a store's files do not depend on which thread came first. */
typedef enum {
    LANE_VOLUMES,
    LANE_SEGMENTS,
    LANES
} Lane;

struct Change {
    Store *store;
    const Site *site;
    ChangeOptions options;
    Snapshot *draft;
    Extent old_terms;
    Segments runs;
    bool runs_synced;  /* there is one, and it can stay as it is */
    bool lean;         /* so are the runs */
    size_t run_memory; /* what the last batch could take; the caller may want the rest meanwhile */
    bool resumed;
    uint64_t old_files;    /* the ledger's last file number, at the start */
    uint64_t taken[LANES]; /* file numbers since */
    _Atomic uint64_t progress;
};

static Change *change_make(Store *store, Snapshot *draft, const ChangeOptions *options,
                           Error *error)
{
    Change *change = NEW(Change, NULL, error);
    if (change)
        *change = (Change){store,
                           store_site(store),
                           *options,
                           draft,
                           snapshot_extent(draft),
                           .old_files = draft->ledger.files,
                           .lean = options->budget->limit >= LEAN_MEMORY};
    return change;
}

Change *change_begin(Store *store, const ChangeOptions *options, Error *error)
{
    Snapshot *draft = store_begin_write(store, error);
    Change *change = draft ? change_make(store, draft, options, error) : NULL;
    if (draft && !change)
        store_end_write(store, draft);
    return change;
}

Budget change_default_budget(void)
{
    return (Budget){.limit = machine_memory() / MEMORY_SHARE};
}

const ChangeOptions *change_options(const Change *change)
{
    return &change->options;
}

Stage *change_stage(const Change *change)
{
    return store_stage(change->store);
}

static uint64_t lane_last(const Change *change, Lane lane)
{
    uint64_t taken = change->taken[lane];
    return change->old_files + (taken ? (taken - 1) * LANES + lane + 1 : 0);
}

static uint64_t take_file_number(Change *change, Lane lane)
{
    change->taken[lane]++;
    return lane_last(change, lane);
}

static uint64_t last_file_number(const Change *change)
{
    return MAX(lane_last(change, LANE_VOLUMES), lane_last(change, LANE_SEGMENTS));
}

static void begin_step(Change *change, ChangeStep step, uint64_t rows)
{
    atomic_store(&change->progress, 0);
    if (change->options.step)
        change->options.step(change->options.context, step, rows);
}

uint64_t change_progress(const Change *change)
{
    return atomic_load(&change->progress);
}

/* Terms */

Shelf *change_shelf(Change *change)
{
    return &change->draft->shelf;
}

static uint64_t volume_size(const void *volumes, size_t number)
{
    return volume_bytes(((Volume *const *)volumes)[number]);
}

static VolumeOptions volume_options(const Change *change)
{
    const ChangeOptions *options = &change->options;
    return (VolumeOptions){options->budget, budget_room(options->budget) / 2, options->threads,
                           options->cancel};
}

static bool merge_volumes(Change *change, Shelf *shelf, const VolumeOptions *options, Error *error)
{
    Stretch chosen =
        tiers_choose(VOLUME_TIERS, shelf->volumes.items, shelf->volumes.count, volume_size);
    return !chosen.count || shelf_merge(shelf, change->site, take_file_number(change, LANE_VOLUMES),
                                        chosen.first, chosen.count, options, error);
}

bool change_add_terms(Change *change, Shelf *shelf, const uint64_t counts[SEQUENCES],
                      KeySource *source, void (*spent)(void *), void *context, Error *error)
{
    if (!counts[SEQUENCE_NODES] && !counts[SEQUENCE_LITERALS])
        return true;
    VolumeOptions merging = volume_options(change), writing = merging;
    writing.keys_spent = spent;
    return shelf_write(shelf, change->site, take_file_number(change, LANE_VOLUMES), counts, source,
                       context, &writing, error) &&
           merge_volumes(change, shelf, &merging, error);
}

uint64_t change_take_blanks(Change *change, uint64_t count)
{
    change->draft->ledger.blanks += count;
    return change->draft->ledger.blanks - count;
}

bool change_add_prefixes(Change *change, const Prefixes *prefixes, Error *error)
{
    for (size_t i = 0; i < prefixes->list.count; i++)
        if (!snapshot_add_prefix(change->draft, prefixes->list.items[i], error))
            return false;
    return true;
}

/* Quads */

static uint64_t segment_size(const void *segments, size_t number)
{
    return segment_rows(((Segment *const *)segments)[number]);
}

static SegmentPlan plan_segment(Change *change, bool temporary)
{
    return (SegmentPlan){.isam = change->site->isam,
                         .folder = change->site->folder,
                         .number = take_file_number(change, LANE_SEGMENTS),
                         .temporary = temporary,
                         .lean = temporary && change->lean,
                         .budget = change->options.budget};
}

/* Puts one segment, or none, in the place of some. The files of runs go at once, to spare the disk.
 * Those of the store must wait for the commit. */
static void replace_segments(Change *change, Segments *list, Stretch old, Segment *segment)
{
    size_t to = old.first, from = old.first;
    for (; from < old.first + old.count; from++) {
        if (list == &change->runs)
            segment_remove(list->items[from]);
        segment_release(list->items[from]);
    }
    if (segment)
        list->items[to++] = segment;
    while (from < list->count)
        list->items[to++] = list->items[from++];
    list->count = to;
}

static bool merge_segments(Change *change, Segments *list, Stretch old, bool temporary,
                           Error *error)
{
    MergePlan plan = {.segments = (const Segment *const *)list->items + old.first,
                      .segment_count = old.count,
                      .result = plan_segment(change, temporary),
                      .threads = change->options.threads,
                      .cancel = change->options.cancel,
                      .progress = &change->progress,
                      .memory = temporary ? change->run_memory : 0};
    uint64_t rows = 0;
    for (size_t i = 0; i < old.count; i++)
        rows += segment_size(list->items, old.first + i);
    /* What did not fit the change's memory is not left to fill the system's. */
    plan.result.uncached = list == &change->runs && !temporary;
    if (!temporary)
        begin_step(change, CHANGE_MERGING, rows * ORDERING_COUNT);
    Segment *merged = segments_merge(&plan, error);
    if (!merged)
        return false;
    if (segment_rows(merged) == 0) {
        segment_release(merged);
        merged = NULL;
    }
    replace_segments(change, list, old, merged);
    return true;
}

/* Among the segments from place `first` on. */
static bool merge_tier(Change *change, Segments *list, size_t first, Tiers tiers, Error *error)
{
    if (list->count == first)
        return true;
    Stretch chosen = tiers_choose(tiers, list->items + first, list->count - first, segment_size);
    chosen.first += first;
    return !chosen.count || merge_segments(change, list, chosen, list == &change->runs, error);
}

static bool can_stay_lean(const Change *change)
{
    const Segments *runs = &change->runs;
    for (size_t i = 0; i < runs->count; i++) {
        const SegmentInfo *info = segment_info(runs->items[i]);
        if (!info->lean || info->graph != segment_info(runs->items[0])->graph)
            return false;
    }
    return true;
}

/* Gives the runs all orderings: the newest, which may be of another graph, apart from the others.
 */
static bool stop_being_lean(Change *change, Error *error)
{
    Segments *runs = &change->runs;
    size_t others = runs->count - 1;
    change->lean = false;
    return (!segment_info(runs->items[others])->lean ||
            merge_segments(change, runs, (Stretch){others, 1}, true, error)) &&
           (!others || merge_segments(change, runs, (Stretch){0, others}, true, error));
}

bool change_add_quads(Change *change, QuadBatch *batch, bool last, Error *error)
{
    const Snapshot *draft = change->draft;
    Segments *runs = &change->runs;
    change->runs_synced = last && runs->count == 0;
    change->run_memory = quad_batch_memory(batch->ids.count, batch->rows.count);
    BatchPlan plan = {.held = {snapshot_segments(draft), draft->segments.count, change->old_terms},
                      .result = plan_segment(change, !change->runs_synced),
                      .threads = change->options.threads,
                      .cancel = change->options.cancel,
                      .progress = &change->progress};
    if (last)
        begin_step(change, CHANGE_INDEXING, batch->rows.count * ORDERING_COUNT);
    Segment *run;
    if (!vector_reserve(runs, runs->count + 1, error) ||
        !quad_batch_write(batch, &plan, &run, error))
        return false;
    if (run)
        runs->items[runs->count++] = run;
    if (change->lean && !can_stay_lean(change) && !stop_being_lean(change, error))
        return false;
    return last || merge_tier(change, runs, 0, RUN_TIERS, error);
}

/* Resuming */

static bool give_recent_keys(void *trie, Sequence sequence, uint64_t first, size_t *count,
                             Span *keys, Error *error)
{
    (void)error;
    for (size_t i = 0; i < *count; i++)
        keys[i] = trie_key(trie, sequence, first + i);
    return true;
}

static bool write_memory(Change *change, Error *error)
{
    Snapshot *draft = change->draft;
    if (!change_add_terms(change, &draft->shelf, draft->recent.counts, give_recent_keys, NULL,
                          &draft->recent, error))
        return false;
    trie_free(&draft->recent);
    Stretch resident = {draft->segments.count, 0};
    for (; resident.first && segment_resident(draft->segments.items[resident.first - 1], 0);
         resident.first--)
        resident.count++;
    return !resident.count || merge_segments(change, &draft->segments, resident, false, error);
}

Change *change_resume(Store *store, Snapshot *draft, const ChangeOptions *options, Error *error)
{
    Change *change = change_make(store, draft, options, error);
    if (!change)
        return NULL;
    change->resumed = true;
    if (write_memory(change, error))
        return change;
    change_end(change);
    return NULL;
}

/* Ending */

/* A draft has all of the manifest's segments at its start, or else none of them. */
static bool was_emptied(const Change *change)
{
    const Segments *base = &store_base(change->store)->segments, *own = &change->draft->segments;
    return base->count && (!own->count || segment_info(own->items[0])->number !=
                                              segment_info(base->items[0])->number);
}

/* Those of the draft's segments that no manifest names. */
static Stretch own_segments(const Change *change)
{
    size_t first = was_emptied(change) ? 0 : store_base(change->store)->segments.count;
    return (Stretch){first, change->draft->segments.count - first};
}

/* Takes `added` and `removed` from the draft's last segment, if it has more than `first`. */
static void count_last(Snapshot *draft, size_t first)
{
    draft->revision.added = draft->revision.removed = 0;
    if (draft->segments.count == first)
        return;
    const SegmentInfo *info = segment_info(draft->segments.items[draft->segments.count - 1]);
    draft->revision.added = info->counts[SIDE_INSERTED].quads;
    draft->revision.removed = info->counts[SIDE_DELETED].quads;
}

static bool count_rows(void *context, const DifferenceRows *rows, Error *error)
{
    (void)error;
    Revision *revision = context;
    for (size_t row = 0; row < rows->count; row++)
        ++*(difference_adds(rows, row) ? &revision->added : &revision->removed);
    return true;
}

/* For a draft that was emptied. Whatever it has been given since, the store may have held before.
 */
static bool count_against_base(Change *change, Error *error)
{
    Snapshot *draft = change->draft;
    const Snapshot *base = store_base(change->store);
    draft->revision.added = 0;
    draft->revision.removed = draft->segments.count ? 0 : base->revision.quads;
    if (!draft->segments.count)
        return true;
    Job job;
    Difference difference = {0};
    bool ok = job_start(&job, &(JobOptions){.cancel = change->options.cancel}, error) &&
              difference_make(&base->segments, &draft->segments, &difference, error) &&
              difference_visit(&difference, change_stage(change), &job, count_rows,
                               &draft->revision, error);
    difference_free(&difference);
    job_end(&job);
    return ok;
}

/* Makes the runs one segment, and the draft's newest. */
static bool add_segment(Change *change, Error *error)
{
    Snapshot *draft = change->draft;
    Stretch all = {0, change->runs.count};
    if (all.count && !change->runs_synced &&
        !merge_segments(change, &change->runs, all, false, error))
        return false;
    if (!change->runs.count)
        return true;
    if (!vector_push(&draft->segments, change->runs.items[0], error))
        return false;
    change->runs.count = 0;
    return graphs_recount(snapshot_segments(draft), draft->segments.count, change_stage(change),
                          change->options.budget, &draft->revision.graphs, error);
}

bool change_publish(Change *change, Error *error)
{
    Snapshot *draft = change->draft;
    if (own_segments(change).count &&
        !merge_tier(change, &draft->segments, 0, SEGMENT_TIERS, error))
        return false;
    draft->ledger.files = last_file_number(change);
    begin_step(change, CHANGE_SYNCING, 0);
    return cancel_check(change->options.cancel, error) &&
           store_publish(change->store, draft, error);
}

Shard *change_shard(Change *change)
{
    return &change->draft->ledger.shard;
}

uint64_t change_base(const Change *change)
{
    return change->draft->revision.number;
}

bool change_commit(Change *change, Revision *revision, Error *error)
{
    Snapshot *draft = change->draft;
    if (!add_segment(change, error))
        return false;
    Stretch own = own_segments(change);
    if (own.count > 1 && !merge_segments(change, &draft->segments, own, false, error))
        return false;
    count_last(draft, own.first);
    if (was_emptied(change) && !count_against_base(change, error))
        return false;
    bool changed = draft->revision.added || draft->revision.removed ||
                   !snapshot_same_prefixes(draft, store_base(change->store)) ||
                   draft->ledger.shard.revision > draft->revision.number;
    if (changed || !store_is_published(change->store)) {
        draft->revision.number += changed;
        draft->revision.time = clock_calendar();
        if (!change_publish(change, error)) {
            if (store_base(change->store) == draft) /* it is in place, and was not synced */
                error->status = STATUS_IN_DOUBT;
            return false;
        }
    }
    *revision = draft->revision;
    return true;
}

bool change_suspend(Change *change, Revision *revision, Error *error)
{
    Snapshot *draft = change->draft;
    size_t before = draft->segments.count;
    if (!add_segment(change, error))
        return false;
    count_last(draft, before);
    if (!merge_tier(change, &draft->segments, own_segments(change).first, RUN_TIERS, error))
        return false;
    snapshot_seal(draft);
    *revision = draft->revision;
    return true;
}

void change_end(Change *change)
{
    if (!change)
        return;
    replace_segments(change, &change->runs, (Stretch){0, change->runs.count}, NULL);
    vector_free(&change->runs);
    /* A draft that was published is up to date, and others are reading it. */
    if (change->draft->ledger.files != last_file_number(change))
        change->draft->ledger.files = last_file_number(change);
    if (!change->resumed)
        store_end_write(change->store, change->draft);
    memory_free(change);
}
