/* A backup is the first revision of a new store with the same identity, so it appears as a first
 * load does: whole, or not at all. Files are copied through the snapshot, which keeps them readable
 * whatever the writer does. What the snapshot has in memory is written as a checkpoint would. */
#include "pfs/page_writer.h"
#include "store/care/care.h"
#include "store/change/change.h"
#include "store/folder.h"
#include "store/history/history.h"

#define COPY_CACHE (16 * MIB)

enum {
    RUN_PAGES = 64
};

static bool copy_pages(PageFile *from, PageWriter *writer, Job *job, Error *error)
{
    size_t size = pfs_payload_size(page_file_server(from));
    char *run = memory_alloc(&job->budget, RUN_PAGES, size, error);
    bool ok = run != NULL;
    for (uint64_t first = 0, count; ok && first < page_file_count(from); first += count) {
        count = MIN(page_file_count(from) - first, (uint64_t)RUN_PAGES);
        ok = page_file_copy(from, first, count, run, error) && job_goes_on(job, count, error);
        for (size_t i = 0; ok && i < count; i++) {
            uint8_t *page = page_writer_add(writer, error);
            if ((ok = page != NULL))
                memcpy(page, run + i * size, size);
        }
        job->report.pages += count;
    }
    memory_free(run);
    return ok && page_writer_finish(writer, error);
}

static bool copy_file(PageFile *from, const Site *to, Job *job, Error *error)
{
    Path path = folder_path(to->folder, strrchr(page_file_path(from), '/') + 1);
    PageFile *file = page_file_create(to->pfs, path.text, page_file_identity(from), error);
    PageWriter *writer = file ? page_writer_create(file, &job->budget, error) : NULL;
    bool ok = writer && copy_pages(from, writer, job, error);
    page_writer_destroy(writer);
    page_file_close(file);
    job->report.files++;
    return ok;
}

static Segment *copy_segment(Segment *segment, const Site *to, Job *job, Error *error)
{
    if (segment_resident(segment, SIDE_INSERTED))
        return segment_retain(segment);
    PageFile *files[ORDERING_COUNT];
    uint64_t size = 0;
    for (size_t i = 0, count = segment_files(segment, files); i < count; i++) {
        if (!copy_file(files[i], to, job, error))
            return NULL;
        size += page_file_count(files[i]) * pfs_page_size(to->pfs);
    }
    if (size < segment_info(segment)->bytes) {
        error_set(error, STATUS_DAMAGED, "%s, or another file of its segment, ends too soon",
                  page_file_path(files[0]));
        return NULL;
    }
    Buffer description = {0};
    segment_describe(segment, &description);
    Segment *copy = buffer_check(&description, error)
                        ? segment_open(to->isam, to->folder, buffer_span(&description), error)
                        : NULL;
    buffer_free(&description);
    return copy;
}

static bool copy_files(const Snapshot *source, Snapshot *draft, const Site *to, Job *job,
                       Error *error)
{
    job_phase(job, "copying", source->revision.bytes / pfs_page_size(to->pfs));
    for (size_t i = 0; i < source->dictionary.count; i++)
        if (!copy_file(volume_file(source->dictionary.volumes[i]), to, job, error) ||
            !shelf_open(&draft->shelf, to, shelf_number(&source->shelf, i), NULL, error))
            return false;
    if (!vector_reserve(&draft->segments, source->segments.count, error))
        return false;
    for (size_t i = 0; i < source->segments.count; i++) {
        Segment *copy = copy_segment(source->segments.items[i], to, job, error);
        if (!copy)
            return false;
        draft->segments.items[draft->segments.count++] = copy;
    }
    return true;
}

static bool write_memory(Store *copy, Snapshot *draft, Job *job, Error *error)
{
    ChangeOptions options = {&job->budget, store_threads(copy), job->options.cancel};
    Change *change = change_resume(copy, draft, &options, error);
    change_end(change);
    return change != NULL;
}

static bool fill(Store *copy, const Snapshot *source, Job *job, Error *error)
{
    Snapshot *draft = store_begin_write(copy, error);
    if (!draft)
        return false;
    draft->ledger = source->ledger;
    draft->revision = source->revision;
    draft->recent = trie_copy(&source->recent);
    bool ok = prefixes_add_all(&draft->prefixes, &source->prefixes, error) &&
              past_encode(&(Past){.oldest = source->revision.number}, &draft->past, error) &&
              copy_files(source, draft, store_site(copy), job, error);
    job_phase(job, "syncing", 0);
    ok = ok && write_memory(copy, draft, job, error) && job_goes_on(job, 0, error) &&
         store_publish(copy, draft, error);
    store_end_write(copy, draft);
    return ok;
}

static bool refuse_path(const char *path, Error *error)
{
    error_set(error, STATUS_IO, "cannot make a backup at %s: something is there already", path);
    error_hint(error, "name a new folder, or an empty one");
    return false;
}

/* The folder is looked at first, so that a store that is there is not even locked. */
static Store *begin_copy(const Store *store, const char *path, Error *error)
{
    FolderState state;
    if (!folder_inspect(path, &state, error)) {
        if (error->status == STATUS_MISSING || error->status == STATUS_DAMAGED)
            refuse_path(path, error);
        return NULL;
    }
    StoreOptions options = {.mode = STORE_WRITE_OR_BEGIN,
                            .cache = COPY_CACHE,
                            .threads = store_threads(store),
                            .page_size = pfs_page_size(store_pfs(store)),
                            .identity = store_site(store)->identity};
    Store *copy = state == FOLDER_STORE ? NULL : store_open(path, &options, error);
    if (state != FOLDER_STORE && (!copy || !store_is_published(copy)))
        return copy;
    store_close(copy);
    refuse_path(path, error);
    return NULL;
}

bool store_backup(Store *store, const char *path, Job *job, Error *error)
{
    Snapshot *source = store_require_folder(store, error) ? store_snapshot(store, error) : NULL;
    if (!source)
        return false;
    job->report.revision = source->revision.number;
    job->report.bytes_before = folder_bytes(store_path(store));
    Store *copy = begin_copy(store, path, error);
    bool ok = copy && fill(copy, source, job, error);
    store_close(copy);
    snapshot_release(source);
    job->report.bytes = ok ? folder_bytes(path) : 0;
    return ok;
}
