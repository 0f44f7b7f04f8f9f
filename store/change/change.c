#include "store/change/change.h"

#include "base/clock.h"
#include "store/change/graphs.h"
#include "store/change/tiers.h"
#include "store/segment/merge.h"

/* Every scan pays for each segment, but a volume costs only the lookup of a constant. Runs are
 * merged on the way only to bound the open files, and the memory of their last merge. */
static const Tiers SEGMENT_TIERS = {.fan = 4, .least = 4096};
static const Tiers VOLUME_TIERS = {.fan = 8, .least = 256 * KIB};
static const Tiers RUN_TIERS = {.fan = 16, .least = 1};

/* What a thread takes while it merges an ordering, and more for each segment. */
#define MERGE_MEMORY (4 * MIB)
#define MERGE_MEMORY_EACH (MIB / 2)

struct Change {
    Store *store;
    const Site *site;
    ChangeOptions options;
    Snapshot *draft;
    Extent old_terms;
    Segments runs;
    bool runs_synced; /* there is one, and it can stay as it is */
    bool new_prefixes;
    _Atomic uint64_t files; /* for the draft's ledger */
    _Atomic uint64_t progress;
};

Change *change_begin(Store *store, const ChangeOptions *options, Error *error)
{
    Change *change = NEW(Change, NULL, error);
    if (!change || !(change->draft = store_begin_write(store, error))) {
        memory_free(change);
        return NULL;
    }
    change->store = store;
    change->site = store_site(store);
    change->options = *options;
    Dictionary dictionary = shelf_dictionary(&change->draft->shelf);
    change->old_terms = dictionary_extent(&dictionary);
    atomic_init(&change->files, change->draft->ledger.files);
    return change;
}

const ChangeOptions *change_options(const Change *change)
{
    return &change->options;
}

Stage *change_stage(const Change *change)
{
    return store_stage(change->store);
}

static uint64_t take_file_number(Change *change)
{
    return atomic_fetch_add(&change->files, 1) + 1;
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

static bool merge_volumes(Change *change, Shelf *shelf, Error *error)
{
    Stretch chosen =
        tiers_choose(VOLUME_TIERS, shelf->volumes.items, shelf->volumes.count, volume_size);
    VolumeOptions options = volume_options(change);
    return !chosen.count || shelf_merge(shelf, change->site, take_file_number(change), chosen.first,
                                        chosen.count, &options, error);
}

bool change_add_terms(Change *change, Shelf *shelf, const uint64_t counts[SEQUENCES],
                      KeySource *source, void *context, Error *error)
{
    if (!counts[SEQUENCE_NODES] && !counts[SEQUENCE_LITERALS])
        return true;
    VolumeOptions options = volume_options(change);
    return shelf_write(shelf, change->site, take_file_number(change), counts, source, context,
                       &options, error) &&
           merge_volumes(change, shelf, error);
}

uint64_t change_take_blanks(Change *change, uint64_t count)
{
    change->draft->ledger.blanks += count;
    return change->draft->ledger.blanks - count;
}

bool change_add_prefixes(Change *change, const Prefixes *prefixes, Error *error)
{
    Prefixes *kept = &change->draft->prefixes;
    for (size_t i = 0; i < prefixes->list.count; i++) {
        Prefix prefix = prefixes->list.items[i];
        Span iri;
        bool wanted = prefixes_find(kept, prefix.name, &iri)
                          ? !span_equal(iri, prefix.iri)
                          : kept->list.count < CHANGE_MAX_PREFIXES;
        if (!wanted || prefix.name.size + prefix.iri.size > CHANGE_MAX_PREFIX_SIZE)
            continue;
        if (!prefixes_set(kept, prefix.name, prefix.iri, error))
            return false;
        change->new_prefixes = true;
    }
    return true;
}

/* Quads */

static uint64_t segment_size(const void *segments, size_t number)
{
    const SegmentInfo *info = segment_info(((Segment *const *)segments)[number]);
    return info->counts[SIDE_INSERTED].quads + info->counts[SIDE_DELETED].quads;
}

static SegmentPlan plan_segment(Change *change, bool temporary)
{
    return (SegmentPlan){.isam = change->site->isam,
                         .folder = change->site->folder,
                         .number = take_file_number(change),
                         .temporary = temporary,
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
    size_t affordable =
        budget_room(change->options.budget) / (MERGE_MEMORY + old.count * MERGE_MEMORY_EACH);
    MergePlan plan = {.segments = (const Segment *const *)list->items + old.first,
                      .segment_count = old.count,
                      .result = plan_segment(change, temporary),
                      .threads = (unsigned)MAX(MIN(affordable, change->options.threads), 1),
                      .cancel = change->options.cancel,
                      .progress = &change->progress};
    uint64_t rows = 0;
    for (size_t i = 0; i < old.count; i++)
        rows += segment_size(list->items, old.first + i);
    if (!temporary)
        begin_step(change, CHANGE_MERGING, rows * ORDERING_COUNT);
    Segment *merged = segments_merge(&plan, error);
    if (!merged)
        return false;
    if (segment_size(&merged, 0) == 0) {
        segment_release(merged);
        merged = NULL;
    }
    replace_segments(change, list, old, merged);
    return true;
}

static bool merge_tier(Change *change, Segments *list, Tiers tiers, Error *error)
{
    Stretch chosen = tiers_choose(tiers, list->items, list->count, segment_size);
    return !chosen.count || merge_segments(change, list, chosen, list == &change->runs, error);
}

bool change_add_quads(Change *change, QuadBatch *batch, bool last, Error *error)
{
    const Snapshot *draft = change->draft;
    Segments *runs = &change->runs;
    change->runs_synced = last && runs->count == 0;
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
    return last || merge_tier(change, runs, RUN_TIERS, error);
}

/* Committing */

/* Makes the runs one segment, and the draft's newest. */
static bool add_segment(Change *change, Error *error)
{
    Snapshot *draft = change->draft;
    Segments *segments = &draft->segments;
    Stretch all = {0, change->runs.count};
    if (!change->runs_synced && !merge_segments(change, &change->runs, all, false, error))
        return false;
    if (!change->runs.count)
        return true;
    if (!vector_push(segments, change->runs.items[0], error))
        return false;
    change->runs.count = 0;
    const SegmentInfo *info = segment_info(segments->items[segments->count - 1]);
    draft->revision.added = info->counts[SIDE_INSERTED].quads;
    draft->revision.removed = info->counts[SIDE_DELETED].quads;
    return graphs_recount(snapshot_segments(draft), segments->count, change_stage(change),
                          change->options.budget, &draft->revision.graphs, error) &&
           merge_tier(change, segments, SEGMENT_TIERS, error);
}

bool change_commit(Change *change, Revision *revision, Error *error)
{
    Snapshot *draft = change->draft;
    draft->revision.added = draft->revision.removed = 0;
    if (change->runs.count && !add_segment(change, error))
        return false;
    bool changed = draft->revision.added || draft->revision.removed || change->new_prefixes;
    if (changed || !store_is_published(change->store)) {
        draft->revision.number += changed;
        draft->revision.time = clock_calendar();
        draft->ledger.files = atomic_load(&change->files);
        begin_step(change, CHANGE_SYNCING, 0);
        if (!cancel_check(change->options.cancel, error) ||
            !store_publish(change->store, draft, error))
            return false;
    }
    *revision = draft->revision;
    return true;
}

void change_end(Change *change)
{
    if (!change)
        return;
    replace_segments(change, &change->runs, (Stretch){0, change->runs.count}, NULL);
    vector_free(&change->runs);
    store_end_write(change->store, change->draft);
    memory_free(change);
}
