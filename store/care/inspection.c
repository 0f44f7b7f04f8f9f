#include "store/care/inspection.h"

#include <inttypes.h>

#include "base/machine.h"
#include "store/care/audit.h"
#include "store/folder.h"
#include "store/history/chapter.h"

/* Little is read twice. */
#define DEFAULT_CACHE (64 * MIB)

static bool read_manifest(const char *folder, Buffer *bytes, Manifest *manifest, Past *past,
                          Error *error)
{
    manifest_free(manifest);
    past_free(past);
    bytes->size = 0;
    OsFile *file = os_open(folder_path(folder, MANIFEST_NAME).text, OS_READ, error);
    bool ok = file && manifest_read(file, bytes, error) &&
              manifest_decode(buffer_span(bytes), folder, manifest, error) &&
              past_decode(manifest->past, folder, past, error);
    os_close(file);
    return ok;
}

bool inspection_open(Inspection *inspection, const char *path, const StoreOptions *options,
                     Job *job, Error *error)
{
    *inspection = (Inspection){
        .site.folder = inspection->folder,
        .cache = options->cache ? options->cache : DEFAULT_CACHE,
        .threads = options->threads ? options->threads : machine_cores(),
        .job = job,
        .numbers = names_make(NULL),
    };
    size_t size;
    if (!folder_measure_path(path, &size, error))
        return false;
    const char *folder = memcpy(inspection->folder, path, size);
    FolderState state;
    return folder_inspect(folder, &state, error) && folder_require_store(folder, state, error) &&
           read_manifest(folder, &inspection->bytes, &inspection->manifest, &inspection->past,
                         error) &&
           site_start(&inspection->site, inspection->manifest.ledger.identity,
                      (PfsOptions){inspection->manifest.ledger.page_size, inspection->cache},
                      error);
}

static void forget_verdicts(Inspection *inspection)
{
    for (size_t i = 0; i < inspection->verdicts.count; i++)
        for (Sequence sequence = 0; sequence < SEQUENCES; sequence++)
            memory_free(inspection->verdicts.items[i]->tags[sequence]);
    vector_free(&inspection->verdicts);
    names_free(&inspection->numbers);
    arena_free(&inspection->arena);
    inspection->damage = inspection->files = inspection->pages = 0;
}

void inspection_close(Inspection *inspection)
{
    forget_verdicts(inspection);
    site_stop(&inspection->site);
    past_free(&inspection->past);
    manifest_free(&inspection->manifest);
    buffer_free(&inspection->bytes);
}

Verdict *inspection_verdict(const Inspection *inspection, uint64_t number)
{
    uint32_t place;
    bool met = names_find(&inspection->numbers, number_as_name(&number), &place);
    return met ? inspection->verdicts.items[place] : NULL;
}

void inspection_note(Inspection *inspection, const Error *damage)
{
    Error told = *damage;
    told.status = STATUS_DAMAGED;
    inspection->damage++;
    if (!inspection->quiet)
        job_damage(inspection->job, &told);
}

/* Gives each file of a revision a verdict, and says whether any is still to be checked. */
static bool meet_files(Inspection *inspection, const Manifest *manifest, bool *news, Error *error)
{
    *news = false;
    for (size_t i = 0; i < manifest_file_count(manifest); i++) {
        uint64_t number = manifest_file(manifest, i);
        Verdict *verdict = inspection_verdict(inspection, number);
        *news |= !verdict || !verdict->checked;
        if (verdict)
            continue;
        uint32_t place;
        if (!(verdict = ARENA_NEW(Verdict, &inspection->arena, error)) ||
            !vector_push(&inspection->verdicts, verdict, error) ||
            !names_add(&inspection->numbers, number_as_name(&number), &place, error))
            return false;
        *verdict = (Verdict){number, .of_newest = manifest == &inspection->manifest};
        if (i >= manifest->segments.count)
            continue;
        verdict->description = manifest->segments.items[i].description;
        if (!arena_keep(&inspection->arena, &verdict->description, error))
            return false;
    }
    return true;
}

/* A file that is missing is no damage if a live writer has let go of the revision meanwhile. It
 * has then either dropped the chapter, or, for the newest revision, replaced the manifest. */
static bool was_dropped(const Inspection *inspection, const PastChapter *listed, bool *dropped,
                        Error *error)
{
    Buffer bytes = {0};
    Manifest manifest = {0};
    Past past = {0};
    bool ok = read_manifest(inspection->folder, &bytes, &manifest, &past, error);
    const PastChapter *now = ok && listed ? past_find_chapter(&past, listed->first) : NULL;
    *dropped = listed ? !now || now->serial != listed->serial
                      : !span_equal(buffer_span(&bytes), buffer_span(&inspection->bytes));
    past_free(&past);
    manifest_free(&manifest);
    buffer_free(&bytes);
    return ok;
}

static bool inspect_revision(Inspection *inspection, const Manifest *manifest,
                             const PastChapter *listed, bool *dropped, Error *error)
{
    bool news, lacking;
    *dropped = false;
    if (!meet_files(inspection, manifest, &news, error))
        return false;
    if (!news)
        return true;
    Audit *audit = audit_open(inspection, manifest, &lacking, error);
    bool ok = audit && (!lacking || was_dropped(inspection, listed, dropped, error)) &&
              (*dropped || audit_run(audit, error));
    audit_close(audit);
    return ok;
}

static bool inspect_chapter(Inspection *inspection, const PastChapter *listed, Error *error)
{
    Chapter chapter;
    Error damage;
    bool dropped = false, ok;
    if (chapter_read(&inspection->site, listed, &chapter, &damage)) {
        inspection->files++;
        ok = inspect_revision(inspection, &chapter.manifest, listed, &dropped, error);
    } else if (damage.status == STATUS_DAMAGED) {
        ok = was_dropped(inspection, listed, &dropped, error);
        if (ok && !dropped)
            inspection_note(inspection, &damage);
    } else {
        *error = damage;
        ok = false;
    }
    chapter_free(&chapter);
    return ok && job_goes_on(inspection->job, 0, error);
}

bool inspection_run(Inspection *inspection, Error *error)
{
    for (bool dropped = true; dropped;) {
        forget_verdicts(inspection);
        if (!read_manifest(inspection->folder, &inspection->bytes, &inspection->manifest,
                           &inspection->past, error) ||
            !inspect_revision(inspection, &inspection->manifest, NULL, &dropped, error))
            return false;
    }
    inspection->files++;
    inspection->job->report.revision = inspection->manifest.revision.number;
    job_phase(inspection->job, "history", 0);
    for (size_t i = inspection->past.chapters.count; i-- > 0;)
        if (!inspect_chapter(inspection, &inspection->past.chapters.items[i], error))
            return false;
    return true;
}

bool inspection_check_log(Inspection *inspection, Error *error)
{
    for (size_t i = 0; i < inspection->verdicts.count; i++)
        if (inspection->verdicts.items[i]->of_newest && inspection->verdicts.items[i]->damaged)
            return true;
    StoreOptions options = {.cache = inspection->cache, .threads = inspection->threads};
    Store *store = store_open(inspection->folder, &options, error);
    Snapshot *newest = store ? store_snapshot(store, error) : NULL;
    bool sound = newest != NULL;
    if (sound) {
        inspection->job->report.revision = newest->revision.number;
        inspection->files += inspection->manifest.ledger.log != 0;
    } else if (error->status == STATUS_DAMAGED) {
        inspection_note(inspection, error);
    }
    snapshot_release(newest);
    store_close(store);
    return sound || error->status == STATUS_DAMAGED;
}

bool inspection_conclude(const Inspection *inspection, Error *error)
{
    inspection->job->report.files = inspection->files;
    inspection->job->report.pages = inspection->pages;
    return !inspection->damage ||
           fail(error, STATUS_DAMAGED, "%s is damaged in %" PRIu64 " place%s", inspection->folder,
                inspection->damage, inspection->damage == 1 ? "" : "s");
}
