/* A repair inspects the store, writes new files for those that it can rebuild, and puts their
 * numbers in the place of the old ones: in the chapters, and by one rename in the manifest. No id
 * and no revision changes, so the log stays valid. A second inspection then tells what is left.
 */
#include <inttypes.h>
#include <stdio.h>

#include "store/care/care.h"
#include "store/care/inspection.h"
#include "store/care/rebuild.h"
#include "store/folder.h"
#include "store/history/chapter.h"
#include "store/lock.h"
#include "store/segment/verify.h"

typedef struct {
    Inspection inspection;
    Workshop workshop;
    bool discard;
    bool changed;
    VECTOR(const char *) mended; /* to tell once it is on disk; in the inspection's arena */
    VECTOR(Error) lost;          /* to tell after the damage that is left */
} Repair;

static bool remember(Repair *repair, const char *what, Error *error)
{
    repair->changed = true;
    return what && vector_push(&repair->mended, what, error);
}

static bool give_up(Repair *repair, const Verdict *verdict, const char *why, Error *error)
{
    Error lost;
    error_set(&lost, STATUS_DAMAGED, "cannot save %s %" PRIu64 ", which %s: %s",
              verdict->description.size ? "segment" : "volume", verdict->number,
              verdict->of_newest ? "the newest revision needs" : "only old revisions need", why);
    return (repair->discard && !verdict->of_newest) || vector_push(&repair->lost, lost, error);
}

/* Files. A verdict on one that is mended gets the new number and description. */

static bool mend_volume(Repair *repair, Verdict *verdict, Error *error)
{
    const Workshop *workshop = &repair->workshop;
    Path old_path, new_path;
    uint64_t number = ++workshop->ledger->files;
    VolumeSite old = site_of_volume(workshop->site, verdict->number, old_path.text);
    VolumeSite new = site_of_volume(workshop->site, number, new_path.text);
    VolumeOptions options = workshop_volume_options(workshop);
    job_phase(workshop->job, "packing", 0);
    old.may_be_cut = true;
    Volume *volume = volume_open(&old, error);
    bool ok = volume && volume_merge(&new, &volume, 1, &options, error);
    volume_close(volume);
    if (!ok)
        return (error->status == STATUS_DAMAGED || error->status == STATUS_MISSING) &&
               give_up(repair, verdict, "the text of its terms is damaged, and has no copy", error);
    verdict->number = number;
    verdict->damaged = false;
    return remember(repair,
                    arena_printf(&repair->inspection.arena, error,
                                 "rebuilt the index of %s from its terms", old_path.text),
                    error);
}

static bool choose_sound(const Segment *segment, const Verdict *verdict, Ordering sound[SIDE_COUNT])
{
    for (Side side = 0; side < SIDE_COUNT; side++) {
        sound[side] = 0;
        while (segment_info(segment)->counts[side].quads &&
               (!segment_stores(segment, side, sound[side]) ||
                verdict->unsound[side] >> sound[side] & 1))
            if (++sound[side] == ORDERING_COUNT)
                return false;
    }
    return true;
}

static bool adopt_segment(Repair *repair, Verdict *verdict, const Segment *segment, Error *error)
{
    Arena *arena = &repair->inspection.arena;
    Buffer names = {0}, description = {0};
    for (Ordering ordering = 0; ordering < ORDERING_COUNT; ordering++)
        if ((verdict->unsound[SIDE_INSERTED] | verdict->unsound[SIDE_DELETED]) >> ordering & 1)
            buffer_printf(&names, "%s%s", names.size ? ", " : "", ORDERINGS[ordering].name);
    const char *what =
        arena_printf(arena, error, "rebuilt %.*s of segment %" PRIu64 " from a sound index",
                     SPAN_FORMAT(buffer_span(&names)), verdict->number);
    segment_describe(segment, &description);
    verdict->number = segment_info(segment)->number;
    verdict->description = buffer_span(&description);
    verdict->damaged = false;
    bool ok = remember(repair, what, error) && buffer_check(&description, error) &&
              arena_keep(arena, &verdict->description, error);
    buffer_free(&names);
    buffer_free(&description);
    return ok;
}

static bool mend_segment(Repair *repair, Verdict *verdict, Error *error)
{
    const Site *site = repair->workshop.site;
    Segment *old = segment_open_damaged(site->isam, site->folder, verdict->description, error);
    if (!old)
        return false;
    Ordering sound[SIDE_COUNT];
    Segment *new = NULL;
    bool ok = choose_sound(old, verdict, sound)
                  ? (new = segment_rebuild(&repair->workshop, old, sound, error)) &&
                        adopt_segment(repair, verdict, new, error)
                  : give_up(repair, verdict, "none of its indexes is sound", error);
    segment_release(new);
    segment_release(old);
    return ok;
}

static bool mend_file(Repair *repair, Verdict *verdict, Error *error)
{
    if (!verdict->damaged)
        return true;
    if (verdict->senseless)
        return give_up(repair, verdict, "it does not fit the rest of the store", error);
    return (verdict->description.size ? mend_segment : mend_volume)(repair, verdict, error);
}

/* Manifests */

/* Says whether any file has changed, and whether one is still damaged. */
static void substitute(const Inspection *inspection, Manifest *manifest, bool *changed,
                       bool *damaged)
{
    *changed = *damaged = false;
    for (size_t i = 0; i < manifest_file_count(manifest); i++) {
        const Verdict *verdict = inspection_verdict(inspection, manifest_file(manifest, i));
        if (!verdict) /* its chapter could not be read the first time */
            continue;
        *changed |= verdict->number != manifest_file(manifest, i);
        *damaged |= verdict->damaged;
        if (i < manifest->segments.count)
            manifest->segments.items[i] = (ManifestSegment){verdict->number, verdict->description};
        else
            manifest->volumes.items[i - manifest->segments.count] = verdict->number;
    }
    manifest->ledger.files = inspection->manifest.ledger.files;
}

static bool discard_chapter(Repair *repair, const PastChapter *listed, Error *error)
{
    Past *past = &repair->inspection.past;
    Arena *arena = &repair->inspection.arena;
    bool ok = remember(repair,
                       arena_printf(arena, error, "gave up the revisions %" PRIu64 " to %" PRIu64,
                                    listed->first, listed->last),
                       error);
    while (ok && past_has_tag(past, listed->first, listed->last)) {
        const Tag *tag = &past->tags.items[past_seek_tag(past, listed->first)];
        ok = remember(repair, arena_printf(arena, error, "gave up the tag %s", tag->name.data),
                      error);
        past_remove_tag(past, tag);
    }
    return ok;
}

/* Says whether it is to be `kept`. */
static bool mend_chapter(Repair *repair, PastChapter *listed, bool *kept, Error *error)
{
    Inspection *inspection = &repair->inspection;
    Chapter chapter;
    bool changed = false, damaged = true;
    bool read = chapter_read(&inspection->site, listed, &chapter, error);
    bool ok = read || error->status == STATUS_DAMAGED;
    if (read)
        substitute(inspection, &chapter.manifest, &changed, &damaged);
    *kept = !damaged || !repair->discard;
    if (ok && !*kept) {
        ok = discard_chapter(repair, listed, error);
    } else if (changed) {
        ok = chapter_write(&inspection->site, &inspection->past, &chapter.manifest,
                           chapter.records.items, chapter.records.count, listed, error);
    } else if (ok && !read) {
        Error lost;
        error_set(&lost, STATUS_DAMAGED, "cannot save the old revisions %" PRIu64 " to %" PRIu64,
                  listed->first, listed->last);
        ok = vector_push(&repair->lost, lost, error);
    }
    chapter_free(&chapter);
    return ok;
}

static bool mend_past(Repair *repair, Error *error)
{
    Past *past = &repair->inspection.past;
    size_t count = 0;
    for (size_t i = 0; i < past->chapters.count; i++) {
        bool kept;
        if (!mend_chapter(repair, &past->chapters.items[i], &kept, error))
            return false;
        if (kept)
            past->chapters.items[count++] = past->chapters.items[i];
    }
    past->chapters.count = count;
    return true;
}

/* Nothing is swept after a failure here: it cannot be told which manifest the disk holds. */
static bool publish(Repair *repair, Error *error)
{
    Inspection *inspection = &repair->inspection;
    Manifest *manifest = &inspection->manifest;
    Buffer past = {0}, bytes = {0};
    bool changed, damaged, renamed;
    job_phase(inspection->job, "syncing", 0);
    substitute(inspection, manifest, &changed, &damaged);
    bool ok = past_encode(&inspection->past, &past, error);
    manifest->past = buffer_span(&past);
    manifest_encode(manifest, &bytes);
    ok = ok && buffer_check(&bytes, error) &&
         manifest_replace(inspection->folder, buffer_span(&bytes), &renamed, error);
    if (ok)
        past_sweep(inspection->folder, manifest);
    for (size_t i = 0; ok && i < repair->mended.count; i++)
        job_mended(inspection->job, "%s", repair->mended.items[i]);
    buffer_free(&past);
    buffer_free(&bytes);
    return ok;
}

/* The first sweep frees the numbers of files that a crash left. */
static bool mend_files(Repair *repair, Error *error)
{
    Inspection *inspection = &repair->inspection;
    past_sweep(inspection->folder, &inspection->manifest);
    bool ok = true;
    for (size_t i = 0; ok && i < inspection->verdicts.count; i++)
        ok = mend_file(repair, inspection->verdicts.items[i], error);
    ok = ok && mend_past(repair, error) && job_goes_on(inspection->job, 0, error);
    if (ok && repair->changed)
        return publish(repair, error);
    past_sweep(inspection->folder, &inspection->manifest);
    return ok;
}

static bool repair_files(Repair *repair, Error *error)
{
    Inspection *inspection = &repair->inspection;
    OsFile *lock = lock_take(inspection->folder, error);
    if (!lock)
        return false;
    inspection->quiet = true;
    /* The last writer may have died between a manifest's rename and the sync of that. */
    bool ok = os_sync_folder(inspection->folder, error) && inspection_run(inspection, error);
    inspection->quiet = false;
    ok = ok &&
         (!inspection->damage || (mend_files(repair, error) && inspection_run(inspection, error)));
    lock_release(lock, inspection->folder, false);
    return ok;
}

/* The log */

static bool repair_log(Repair *repair, Error *error)
{
    Inspection *inspection = &repair->inspection;
    uint64_t before = inspection->damage;
    inspection->quiet = repair->discard;
    bool ok = inspection_check_log(inspection, error);
    inspection->quiet = false;
    if (!ok || inspection->damage == before)
        return ok;
    if (!repair->discard) {
        Error lost;
        error_set(&lost, STATUS_DAMAGED, "cannot save the commits from the damage in the log on");
        return vector_push(&repair->lost, lost, error);
    }
    inspection->damage = before;
    StoreOptions options = {.mode = STORE_WRITE,
                            .cache = inspection->cache,
                            .threads = inspection->threads,
                            .salvage = true};
    Store *store = store_open(inspection->folder, &options, error);
    ok = store && store_checkpoint(store, error);
    store_close(store);
    ok = ok && inspection_check_log(inspection, error);
    if (ok)
        job_mended(inspection->job,
                   "gave up the commits after revision %" PRIu64 ", and set the damaged log aside",
                   inspection->job->report.revision);
    return ok;
}

static bool conclude(Repair *repair, Error *error)
{
    Inspection *inspection = &repair->inspection;
    bool newest_is_lost = false;
    for (size_t i = 0; i < inspection->verdicts.count; i++)
        newest_is_lost |=
            inspection->verdicts.items[i]->of_newest && inspection->verdicts.items[i]->damaged;
    for (size_t i = 0; i < repair->lost.count; i++)
        job_damage(inspection->job, &repair->lost.items[i]);
    if (inspection_conclude(inspection, error))
        return true;
    if (newest_is_lost || repair->discard)
        error_hint(error, "restore it from a backup, or load the data into a new store");
    else
        error_hint(error,
                   "nothing was thrown away; to go on without it: septet repair %s --discard",
                   inspection->folder);
    return false;
}

bool store_repair(const char *path, const StoreOptions *options, bool discard, Job *job,
                  Error *error)
{
    Repair repair = {.discard = discard};
    Inspection *inspection = &repair.inspection;
    bool ok = inspection_open(inspection, path, options, job, error);
    repair.workshop =
        (Workshop){&inspection->site, &inspection->manifest.ledger, inspection->threads, job};
    ok = ok && repair_files(&repair, error) && repair_log(&repair, error) &&
         conclude(&repair, error);
    vector_free(&repair.mended);
    vector_free(&repair.lost);
    inspection_close(inspection);
    return ok;
}
