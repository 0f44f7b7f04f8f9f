#include "store/store.h"

#include "base/clock.h"
#include "base/hash.h"
#include "base/machine.h"
#include "store/elsewhere.h"
#include "store/folder.h"
#include "store/history/history.h"
#include "store/internal.h"
#include "store/lock.h"
#include "store/write/writer.h"

enum {
    CACHE_SHARE = 4 /* of the machine's memory, by default */
};

#define DEFAULT_WRITE_BUFFER (32 * MIB)
#define LARGEST_WRITE_BUFFER (16 * GIB) /* the quads of a replay are numbered in 32 bits */

struct Store {
    Site site;
    StoreOptions options; /* with the defaults filled in */
    Door *workers[STORE_MAX_THREADS];
    pthread_mutex_t workers_mutex;

    Snapshot *current; /* the manifest's */
    WriteBuffer *buffer;
    Elsewhere *elsewhere;

    pthread_mutex_t follow_mutex; /* a reader's, over `current` and these */
    OsFile *manifest;             /* while it is open, no other file can get its inode */
    OsInfo manifest_info;
    LogReader log;

    OsFile *lock; /* a writer's */
    Writer *writer;
    bool made_folder;
    bool has_journal;
    atomic_bool unfinished; /* the folder has no manifest yet */
    bool in_doubt;          /* whether the last commit is on the disk */
    bool littered;          /* the last sweep has left files, whose numbers the next write wants */

    char folder[];
};

/* Opening */

static bool start_servers(Store *store, const Ledger *ledger, Error *error)
{
    PfsOptions pages = {ledger->page_size, store->options.cache};
    return site_start(&store->site, ledger->identity, pages, error) &&
           (store->buffer = write_buffer_create(&store->site, error));
}

/* Takes the snapshot over. Commits that were read from another log do not follow it. */
static void set_current(Store *store, Snapshot *snapshot)
{
    Snapshot *before = store->current;
    write_buffer_rebase(store->buffer, snapshot,
                        before && before->ledger.log != snapshot->ledger.log);
    store->current = snapshot;
    snapshot_release(before);
}

static bool open_revision(Store *store, const Manifest *manifest, Error *error)
{
    if (!store->site.stage && !start_servers(store, &manifest->ledger, error))
        return false;
    if (manifest->ledger.identity != store->site.identity) {
        error_set(error, STATUS_MISSING, "%s was replaced by another store", store->folder);
        error_hint(error, "open it again");
        return false;
    }
    Snapshot *snapshot = snapshot_open(manifest, &store->site, store->current, error);
    if (!snapshot) {
        if (error->status == STATUS_MISSING) {
            error->status = STATUS_DAMAGED;
            error_wrap(error, "the store %s is damaged", store->folder);
        }
        return false;
    }
    set_current(store, snapshot);
    return true;
}

/* Gives the manifest's file and its bytes, also after a failure. */
static bool read_manifest(const Store *store, OsFile **file, Buffer *bytes, Manifest *manifest,
                          Error *error)
{
    *file = os_open(folder_path(store->folder, MANIFEST_NAME).text, OS_READ, error);
    return *file && manifest_read(*file, bytes, error) &&
           manifest_decode(buffer_span(bytes), store->folder, manifest, error);
}

static bool is_newest(const Store *store, const OsInfo *manifest)
{
    OsInfo named;
    Error ignored;
    return os_info(folder_path(store->folder, MANIFEST_NAME).text, &named, &ignored) &&
           os_same_file(&named, manifest);
}

/* A writer may merge files away between the reading of a manifest and their opening. It has then
 * replaced the manifest, so a failure counts only if the manifest is still the same. */
static bool open_newest(Store *store, Error *error)
{
    for (;;) {
        OsFile *file;
        OsInfo info;
        Buffer bytes = {0};
        Manifest manifest = {0};
        bool read = read_manifest(store, &file, &bytes, &manifest, error) &&
                    os_file_info(file, &info, error);
        bool ok = read && open_revision(store, &manifest, error);
        bool again = read && !ok && error->status == STATUS_DAMAGED && !is_newest(store, &info);
        manifest_free(&manifest);
        buffer_free(&bytes);
        os_close(ok ? store->manifest : file);
        if (ok) {
            store->manifest = file;
            store->manifest_info = info;
        }
        if (!again)
            return ok;
    }
}

static bool read_log(Store *store, Error *error)
{
    uint64_t identity = store->current->ledger.log;
    if (!store->log.file || store->log.identity != identity) {
        log_reader_close(&store->log);
        if (!identity)
            return true;
        if (!log_reader_open(&store->log, folder_path(store->folder, LOG_NAME).text, identity,
                             OS_READ, error))
            return false;
    }
    return log_read(&store->log, write_buffer_state(store->buffer).newest, write_buffer_recover,
                    store->buffer, error);
}

/* Brings a reader up to date. The log, too, is damaged only if the manifest is still the same. */
static bool follow(Store *store, Error *error)
{
    bool is_current = store->manifest && is_newest(store, &store->manifest_info);
    for (;; is_current = false) {
        if (!is_current && !open_newest(store, error))
            return false;
        if (read_log(store, error))
            return true;
        log_reader_close(&store->log);
        if (error->status != STATUS_DAMAGED || is_newest(store, &store->manifest_info))
            return false;
    }
}

/* Before the lock is taken, so that nothing is written to a store that cannot be read. */
static bool check_manifest(const Store *store, Error *error)
{
    OsFile *file;
    Buffer bytes = {0};
    Manifest manifest = {0};
    bool ok = read_manifest(store, &file, &bytes, &manifest, error);
    manifest_free(&manifest);
    buffer_free(&bytes);
    os_close(file);
    return ok;
}

static bool inspect(const Store *store, FolderState *state, Error *error)
{
    StoreMode mode = store->options.mode;
    if (!folder_inspect(store->folder, state, error))
        return false;
    if (*state == FOLDER_STORE && mode == STORE_CREATE) {
        error_set(error, STATUS_IO, "there is already a store at %s", store->folder);
        error_hint(error, "to add to it: septet load %s FILE", store->folder);
        return false;
    }
    return (mode != STORE_READ && mode != STORE_WRITE) ||
           folder_require_store(store->folder, *state, error);
}

static void sweep(Store *store)
{
    Manifest manifest = {0};
    Arena arena = {0};
    Error ignored; /* what stays now goes at the next sweep */
    store->littered = !snapshot_describe(store->current, &manifest, &arena, &ignored) ||
                      !past_sweep(store->folder, &manifest);
    manifest_free(&manifest);
    arena_free(&arena);
    folder_discard(store->folder, store->unfinished ? LOG_NAME : MANIFEST_DRAFT);
}

static bool begin_store(Store *store, Error *error)
{
    store->unfinished = true;
    OsFile *draft = os_open(folder_path(store->folder, MANIFEST_DRAFT).text, OS_UPDATE, error);
    os_close(draft);
    uint64_t identity = store->options.identity ? store->options.identity : hash_unique();
    Manifest empty = {.ledger = {identity, store->options.page_size},
                      .revision = {.time = clock_calendar()}};
    return draft && os_sync_folder(store->folder, error) && open_revision(store, &empty, error);
}

static bool publish_empty(Store *store, Error *error)
{
    Snapshot *draft = store_begin_write(store, error);
    if (!draft)
        return false;
    bool ok = store_publish(store, draft, error);
    store_end_write(store, draft);
    return ok;
}

static bool open_to_write(Store *store, FolderState state, Error *error)
{
    if (state == FOLDER_STORE ? !check_manifest(store, error) : !folder_make(store->folder, error))
        return false;
    store->made_folder = state == FOLDER_ABSENT;
    OsInfo journal;
    if (!os_info(folder_path(store->folder, JOURNAL_NAME).text, &journal, error))
        return false;
    store->has_journal = journal.kind == OS_FOLDER;
    /* Another writer may have come and gone since the first look. */
    if (!(store->lock = lock_take(store->folder, error)) || !inspect(store, &state, error) ||
        !(state == FOLDER_STORE ? open_newest(store, error) : begin_store(store, error)))
        return false;
    /* The last writer may have died between a manifest's rename and the sync of that. */
    if (state == FOLDER_STORE && !os_sync_folder(store->folder, error))
        return false;
    sweep(store);
    folder_discard(store->folder, SPOOL_NAME);
    if (!(store->writer = writer_create(store, store->buffer, &store->options, error)) ||
        !writer_start(store->writer, store->options.salvage, error))
        return false;
    return store->options.mode != STORE_CREATE || publish_empty(store, error);
}

static bool settle_options(StoreOptions *options, Error *error)
{
    if (options->threads > STORE_MAX_THREADS)
        return fail(error, STATUS_BAD_USAGE, "there can be at most %d threads", STORE_MAX_THREADS);
    if (!options->threads)
        options->threads = machine_cores();
    options->threads = MIN(options->threads, (unsigned)STORE_MAX_THREADS);
    if (!options->cache)
        options->cache = machine_memory() / CACHE_SHARE;
    if (!options->page_size)
        options->page_size = PFS_DEFAULT_PAGE_SIZE;
    if (!options->write_buffer)
        options->write_buffer = DEFAULT_WRITE_BUFFER;
    options->write_buffer = MIN(options->write_buffer, LARGEST_WRITE_BUFFER);
    return true;
}

Store *store_open(const char *path, const StoreOptions *options, Error *error)
{
    StoreOptions settled = *options;
    size_t size;
    if (!folder_measure_path(path, &size, error) || !settle_options(&settled, error))
        return NULL;
    Store *store = memory_zeroed(NULL, 1, sizeof *store + size + 1, error);
    if (!store)
        return NULL;
    store->site.folder = memcpy(store->folder, path, size);
    store->options = settled;
    pthread_mutex_init(&store->workers_mutex, NULL);
    pthread_mutex_init(&store->follow_mutex, NULL);

    FolderState state;
    if (settled.mode == STORE_HOLLOW
            ? open_revision(store, &(Manifest){.ledger.page_size = settled.page_size}, error)
            : inspect(store, &state, error) &&
                  (settled.mode == STORE_READ ? follow(store, error)
                                              : open_to_write(store, state, error)))
        return store;
    store_close(store);
    return NULL;
}

static void leave_folder(Store *store)
{
    Error ignored;
    bool emptied = store->unfinished && folder_abandon(store->folder);
    if (store->lock)
        lock_release(store->lock, store->folder, emptied);
    if (emptied && store->made_folder)
        os_remove(store->folder, &ignored);
}

void store_close(Store *store)
{
    if (!store)
        return;
    if (store->elsewhere)
        store->elsewhere->close(store->elsewhere);
    writer_destroy(store->writer);
    write_buffer_destroy(store->buffer);
    log_reader_close(&store->log);
    snapshot_release(store->current);
    store->current = NULL;
    site_stop(&store->site);
    os_close(store->manifest);
    leave_folder(store);
    pthread_mutex_destroy(&store->workers_mutex);
    pthread_mutex_destroy(&store->follow_mutex);
    memory_free(store);
}

/* Reading */

Snapshot *store_snapshot(Store *store, Error *error)
{
    if (store->options.mode == STORE_HOLLOW)
        return store->elsewhere ? store->elsewhere->snapshot(store->elsewhere, error)
                                : snapshot_retain(store->current);
    if (store->writer)
        return write_buffer_snapshot(store->buffer, error);
    pthread_mutex_lock(&store->follow_mutex);
    bool ok = follow(store, error);
    pthread_mutex_unlock(&store->follow_mutex);
    return ok ? write_buffer_snapshot(store->buffer, error) : NULL;
}

void store_stand_for(Store *hollow, Elsewhere *elsewhere)
{
    hollow->elsewhere = elsewhere;
}

Elsewhere *store_elsewhere(const Store *store)
{
    return store->elsewhere;
}

bool store_require_folder(const Store *store, Error *error)
{
    return store->options.mode != STORE_HOLLOW ||
           fail(error, STATUS_BAD_USAGE,
                "a cluster keeps no history, and is cared for shard by shard");
}

bool store_tail(Store *store, Tail *tail, Error *error)
{
    *tail = (Tail){0};
    if (!store_require_folder(store, error))
        return false;
    Snapshot *newest = store_snapshot(store, error); /* its replay counts the changes */
    bool ok = newest && write_buffer_tail(store->buffer, newest->revision.number, tail, error);
    snapshot_release(newest);
    return ok;
}

Door *store_worker(Store *store, unsigned number, Error *error)
{
    pthread_mutex_lock(&store->workers_mutex);
    if (!store->workers[number])
        store->workers[number] = stage_start_worker(store->site.stage, error);
    Door *door = store->workers[number];
    pthread_mutex_unlock(&store->workers_mutex);
    return door;
}

Door *store_any_worker(Store *store, Error *error)
{
    static atomic_uint turn;
    return store_worker(store, turn++ % store_threads(store), error);
}

Door *store_other_worker(Store *store, const Door *own, unsigned turn, Error *error)
{
    unsigned count = store_threads(store);
    Door *door = store_worker(store, turn % count, error);
    return door == own ? store_worker(store, (turn + 1) % count, error) : door;
}

const char *store_path(const Store *store)
{
    return store->folder;
}

const Site *store_site(const Store *store)
{
    return &store->site;
}

Stage *store_stage(const Store *store)
{
    return store->site.stage;
}

Pfs *store_pfs(const Store *store)
{
    return store->site.pfs;
}

unsigned store_threads(const Store *store)
{
    return store->options.threads;
}

/* Writing. Only the holder of the turn at the files uses a writer's `current`. */

Writer *store_writer(Store *store, Error *error)
{
    if (!store->writer && store_require_folder(store, error))
        error_set(error, STATUS_BAD_USAGE, "%s is open only for reading", store->folder);
    return store->writer;
}

bool store_require_own_writes(const Store *store, Error *error)
{
    if (!store->has_journal || store->options.replica)
        return true;
    error_set(error, STATUS_BAD_USAGE, "%s is a replica in a live cluster", store->folder);
    error_hint(error, "write to the cluster: its etcd:// address stands for the store");
    return false;
}

Snapshot *store_base(const Store *store)
{
    return store->current;
}

Snapshot *store_begin_write(Store *store, Error *error)
{
    Writer *writer = store_writer(store, error);
    if (!writer || !writer_begin(writer, NULL, error))
        return NULL;
    if (!writer_take_files(writer, NULL, error)) {
        turn_pass(&writer->to_write);
        return NULL;
    }
    Snapshot *draft = snapshot_draft(store->current, &store->site, error);
    if (!draft)
        store_end_write(store, NULL);
    return draft;
}

bool store_publish(Store *store, Snapshot *draft, Error *error)
{
    Buffer bytes = {0};
    Tail covered; /* the commits that pass from the log into this manifest */
    bool renamed = false;
    const Log *log = store->writer->log;
    draft->ledger.log = log ? log_identity(log) : 0;
    snapshot_seal(draft);
    bool ok = write_buffer_tail(store->buffer, draft->revision.number, &covered, error) &&
              history_advance(draft, &covered, &store->site, error) &&
              snapshot_encode(draft, &bytes, error) &&
              manifest_replace(store->folder, buffer_span(&bytes), &renamed, error);
    tail_free(&covered);
    buffer_free(&bytes);
    if (!renamed)
        return false;
    store->unfinished = false;
    store->in_doubt = !ok;
    set_current(store, snapshot_retain(draft));
    if (ok) {
        writer_published(store->writer, draft->revision.number);
        return true;
    }
    writer_fail(store->writer, error);
    error_wrap(error, "the new revision is in place, but may not outlast a power cut");
    return false;
}

bool store_is_published(const Store *store)
{
    return !store->unfinished;
}

void store_collect(Store *store)
{
    /* In doubt, the disk may still hold the manifest before, which needs its files. */
    if (!store->in_doubt)
        sweep(store);
}

void store_collect_litter(Store *store)
{
    if (store->littered)
        store_collect(store);
}

void store_end_write(Store *store, Snapshot *draft)
{
    snapshot_release(draft);
    writer_leave_files(store->writer);
    turn_pass(&store->writer->to_write);
}
