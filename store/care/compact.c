/* A compaction goes through the newest revision and those with tags twice, from the newest down:
 * to mark the terms that they use, and to write them anew over one volume of just those terms.
 *
 * Ids stay as they are. A tagged revision becomes the one after it and a segment that undoes the
 * change between them, so a tag costs what has changed since, and a diff stays cheap.
 */
#include "store/care/care.h"
#include "store/care/workshop.h"
#include "store/dictionary/fetch.h"
#include "store/folder.h"
#include "store/history/chapter.h"
#include "store/history/difference.h"
#include "store/history/history.h"

#define STRETCH_BYTES (4 * MIB)

/* A revision that is kept. */
typedef struct {
    uint64_t number;
    uint64_t change; /* quads in which it differs from the one that is listed before it */
} Stop;

typedef struct {
    Store *store;
    Job *job;
    Workshop workshop;
    HistoryView view;
    Snapshot *draft;
    VECTOR(Stop) stops; /* descending */

    uint64_t *used[SEQUENCES]; /* a bit for each number */
    uint64_t ends[SEQUENCES];  /* past the highest of them */
    uint64_t used_count;
    Extent extent; /* of the old dictionary */
    Fetch *fetch;

    Past past; /* the new one */
} Compaction;

static bool list_stops(Compaction *compaction, Error *error)
{
    const HistoryView *view = &compaction->view;
    Stop stop = {view->newest};
    bool ok = vector_push(&compaction->stops, stop, error);
    for (size_t i = view->past.tags.count; ok && i-- > 0;) {
        if (view->past.tags.items[i].revision == stop.number)
            continue;
        stop.number = view->past.tags.items[i].revision;
        ok = vector_push(&compaction->stops, stop, error);
    }
    return ok;
}

typedef bool StopVisit(Compaction *compaction, Stop *stop, const Snapshot *revision,
                       const Difference *difference, void *context, Error *error);

/* Gives each kept revision with its difference from the one before, or from nothing. */
static bool visit_stops(Compaction *compaction, StopVisit *visit, void *context, Error *error)
{
    Snapshot *later = NULL;
    bool ok = true;
    for (size_t i = 0; ok && i < compaction->stops.count; i++) {
        Stop *stop = &compaction->stops.items[i];
        Snapshot *revision = history_view_open(&compaction->view, stop->number, error);
        Difference difference = {0};
        ok = revision &&
             difference_make(later ? &later->segments : &(Segments){0}, &revision->segments,
                             &difference, error) &&
             visit(compaction, stop, revision, &difference, context, error);
        difference_free(&difference);
        snapshot_release(later);
        later = revision;
    }
    snapshot_release(later);
    return ok;
}

/* Terms */

static bool is_used(const Compaction *compaction, Sequence sequence, uint64_t number)
{
    return compaction->used[sequence][number / 64] >> (number % 64) & 1;
}

typedef struct {
    Compaction *compaction;
    Stop *stop;
} Marking;

static bool mark_rows(void *context, const DifferenceRows *rows, Error *error)
{
    const Marking *marking = context;
    Compaction *compaction = marking->compaction;
    marking->stop->change += rows->count;
    for (Place place = SUBJECT; place < PLACES; place++)
        for (size_t row = 0; row < rows->count; row++) {
            TermId id = rows->at[place][row];
            Sequence sequence = sequence_of_id(id);
            uint64_t number = id_payload(id);
            if (id == ID_NONE || id_is_inline(id))
                continue;
            if (number >= compaction->extent.end[sequence])
                return fail(error, STATUS_DAMAGED, "an index of %s has an id without a term",
                            store_path(compaction->store));
            compaction->used_count += !is_used(compaction, sequence, number);
            compaction->used[sequence][number / 64] |= UINT64_C(1) << (number % 64);
            compaction->ends[sequence] = MAX(compaction->ends[sequence], number + 1);
        }
    return true;
}

static bool mark_stop(Compaction *compaction, Stop *stop, const Snapshot *revision,
                      const Difference *difference, void *context, Error *error)
{
    (void)revision, (void)context;
    return difference_visit(difference, store_stage(compaction->store), compaction->job, mark_rows,
                            &(Marking){compaction, stop}, error);
}

static bool mark_terms(Compaction *compaction, Error *error)
{
    const Snapshot *newest = compaction->view.tail.base;
    compaction->extent = dictionary_extent(&newest->dictionary);
    for (Sequence sequence = 0; sequence < SEQUENCES; sequence++)
        if (!(compaction->used[sequence] =
                  memory_zeroed(&compaction->job->budget, compaction->extent.end[sequence] / 64 + 1,
                                sizeof(uint64_t), error)))
            return false;
    job_phase(compaction->job, "marking", newest->revision.quads);
    return visit_stops(compaction, mark_stop, NULL, error);
}

static bool give_used_keys(void *context, Sequence sequence, uint64_t first, size_t *count,
                           Span *keys, Error *error)
{
    Compaction *compaction = context;
    const Span *all =
        fetch_stretch(compaction->fetch, sequence, first, count, STRETCH_BYTES, error);
    for (size_t i = 0; all && i < *count; i++)
        keys[i] = is_used(compaction, sequence, first + i) ? all[i] : (Span){0};
    return all && job_goes_on(compaction->job, *count, error);
}

static bool write_terms(Compaction *compaction, Error *error)
{
    const Dictionary *old = &compaction->view.tail.base->dictionary;
    Snapshot *draft = compaction->draft;
    if (old->count == 1 && volume_terms(old->volumes[0]) == compaction->used_count)
        return true;
    shelf_free(&draft->shelf);
    if (!compaction->used_count)
        return true;
    const uint64_t *ends = compaction->ends;
    job_phase(compaction->job, "packing", ends[SEQUENCE_NODES] + ends[SEQUENCE_LITERALS]);
    Stage *stage = store_stage(compaction->store);
    Door *door = stage_borrow_door(stage, error);
    if (!door)
        return false;
    compaction->fetch = fetch_create(old, door, (Wake){0}, &compaction->job->budget, error);
    VolumeOptions options = workshop_volume_options(&compaction->workshop);
    bool ok = compaction->fetch &&
              shelf_write(&draft->shelf, compaction->workshop.site, ++draft->ledger.files, ends,
                          give_used_keys, compaction, &options, error);
    fetch_destroy(compaction->fetch);
    stage_return_door(stage, door);
    return ok;
}

/* Quads */

/* Makes `list` the one segment, or none, that holds a revision. */
static bool write_whole(const Compaction *compaction, const Snapshot *revision, Segments *list,
                        Error *error)
{
    const Segments *old = &revision->segments;
    segments_cut(list, 0);
    if (old->count != 1 || !segment_info(old->items[0])->number)
        return workshop_merge(&compaction->workshop, snapshot_segments(revision), old->count, 0,
                              list, error);
    if (!vector_push(list, old->items[0], error))
        return false;
    segment_retain(old->items[0]);
    return true;
}

/* `context` is a draft with the new volume, and with the segments of the tag before. */
static bool write_stop(Compaction *compaction, Stop *stop, const Snapshot *revision,
                       const Difference *difference, void *context, Error *error)
{
    Snapshot *tagged = context;
    const Workshop *workshop = &compaction->workshop;
    if (stop->number == compaction->view.newest)
        return true;
    bool ok = stop->change >= revision->revision.quads
                  ? write_whole(compaction, revision, &tagged->segments, error)
                  : workshop_merge(workshop, difference->segments.items, difference->segments.count,
                                   difference->undone, &tagged->segments, error) &&
                        workshop_merge_tier(workshop, &tagged->segments, 1, error);
    tagged->revision = revision->revision;
    tagged->ledger.files = workshop->ledger->files;
    prefixes_free(&tagged->prefixes);
    return ok && prefixes_add_all(&tagged->prefixes, &revision->prefixes, error) &&
           chapter_append(workshop->site, &compaction->past, tagged, NULL, 0, error);
}

static bool write_quads(Compaction *compaction, Error *error)
{
    Snapshot *draft = compaction->draft;
    Past *past = &compaction->past;
    uint64_t rows = 0;
    for (size_t i = 0; i < compaction->stops.count; i++)
        rows += compaction->stops.items[i].change;
    job_phase(compaction->job, "merging",
              rows * (unsigned)(ORDERING_COUNT - !draft->revision.graphs));
    if (!write_whole(compaction, compaction->view.tail.base, &draft->segments, error))
        return false;
    snapshot_seal(draft);
    Snapshot *tagged = snapshot_draft(draft, compaction->workshop.site, error);
    if (!tagged)
        return false;
    past->chapters.count = 0;
    past->oldest = compaction->view.newest;
    bool ok = visit_stops(compaction, write_stop, tagged, error);
    snapshot_release(tagged);
    for (size_t low = 0, high = past->chapters.count; low + 1 < high; low++, high--) {
        PastChapter later = past->chapters.items[low];
        past->chapters.items[low] = past->chapters.items[high - 1];
        past->chapters.items[high - 1] = later;
    }
    return ok;
}

static bool compact(Compaction *compaction, Error *error)
{
    Store *store = compaction->store;
    Snapshot *draft = compaction->draft;
    if (!history_view(store, &compaction->view, error) ||
        !past_decode(buffer_span(&compaction->view.tail.base->past), store_path(store),
                     &compaction->past, error) ||
        !list_stops(compaction, error) || !mark_terms(compaction, error) ||
        !write_terms(compaction, error) || !write_quads(compaction, error))
        return false;
    job_phase(compaction->job, "syncing", 0);
    return job_goes_on(compaction->job, 0, error) &&
           past_encode(&compaction->past, &draft->past, error) &&
           store_publish(store, draft, error);
}

bool store_compact(Store *store, Job *job, Error *error)
{
    job->report.bytes_before = folder_bytes(store_path(store));
    Snapshot *draft = store_begin_write(store, error);
    if (!draft)
        return false;
    Compaction compaction = {
        store, job, {store_site(store), &draft->ledger, store_threads(store), job}, .draft = draft};
    bool ok = compact(&compaction, error);
    job->report.revision = draft->revision.number;
    for (Sequence sequence = 0; sequence < SEQUENCES; sequence++)
        memory_free(compaction.used[sequence]);
    vector_free(&compaction.stops);
    past_free(&compaction.past);
    history_view_free(&compaction.view);
    store_end_write(store, draft);
    job->report.bytes = folder_bytes(store_path(store));
    return ok;
}
