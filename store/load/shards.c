#include "store/load/shards.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/os.h"
#include "store/folder.h"
#include "store/shard.h"

enum {
    COPY_SIZE = MIB
};

/* The copy of a source that can be read only once. It has no name, so a crash leaves nothing. */
typedef struct {
    OsFile *file;
    uint64_t at;
} Copy;

typedef struct {
    const ShardTargets *targets;
    InputSource *sources;
    Copy *copies;
    size_t count;
} Loads;

static bool read_copy(void *context, void *into, size_t size, size_t *got, Error *error)
{
    Copy *copy = context;
    if (!os_read_at(copy->file, copy->at, &(struct iovec){into, size}, 1, got, error))
        return false;
    copy->at += *got;
    return true;
}

static bool fill_copy(Copy *copy, InputSource *source, const Cancel *cancel, Error *error)
{
    bool piped = !source->read && strcmp(source->path, "-") == 0;
    OsFile *from = source->read ? NULL
                   : piped      ? os_standard_input(error)
                                : os_open(source->path, OS_READ, error);
    char *bytes = from || source->read ? memory_alloc(NULL, COPY_SIZE, 1, error) : NULL;
    bool ok = bytes != NULL;
    for (size_t got = 1; ok && got; copy->at += got)
        ok = cancel_check(cancel, error) &&
             (from ? os_read_some(from, bytes, COPY_SIZE, &got, cancel, error)
                   : source->read(source->context, bytes, COPY_SIZE, &got, error)) &&
             os_write_at(copy->file, copy->at, (Span){bytes, got}, error);
    memory_free(bytes);
    os_close(from);
    *source = (InputSource){piped ? "standard input" : source->path, read_copy, copy, copy->at};
    return ok;
}

static bool copy_streams(Loads *loads, const Cancel *cancel, Error *error)
{
    for (size_t i = 0; i < loads->count; i++) {
        InputSource *source = &loads->sources[i];
        OsInfo info = {OS_OTHER};
        if (!source->read && strcmp(source->path, "-") != 0 && !os_info(source->path, &info, error))
            return false;
        if (info.kind != OS_OTHER)
            continue;
        char name[32];
        snprintf(name, sizeof name, "input-%016" PRIx64, hash_unique());
        Path path = folder_path(loads->targets->folder, name);
        if (!(loads->copies[i].file = os_open(path.text, OS_CREATE, error)) ||
            !os_remove(path.text, error) || !fill_copy(&loads->copies[i], source, cancel, error))
            return false;
    }
    return true;
}

static Path shard_path(const ShardTargets *targets, uint64_t number)
{
    char name[32];
    snprintf(name, sizeof name, "shard-%" PRIu64, number);
    return folder_path(targets->folder, name);
}

/* All zeroes where there is no store. */
static bool read_shard(const ShardTargets *targets, uint64_t number, Shard *shard, Error *error)
{
    Store *store = store_open(shard_path(targets, number).text, &(StoreOptions){0}, error);
    Snapshot *snapshot = store ? store_snapshot(store, error) : NULL;
    *shard = snapshot ? *snapshot_shard(snapshot) : (Shard){0};
    bool ok = snapshot || error->status == STATUS_MISSING;
    snapshot_release(snapshot);
    store_close(store);
    return ok;
}

static bool check_alike(const ShardTargets *targets, Error *error)
{
    Shard first, other;
    if (!read_shard(targets, targets->first, &first, error))
        return false;
    for (uint64_t number = targets->first + 1; number < targets->end; number++) {
        if (!read_shard(targets, number, &other, error))
            return false;
        if (other.data_set == first.data_set && other.count == first.count)
            continue;
        error_set(error, STATUS_BAD_USAGE,
                  "shards %" PRIu64 " and %" PRIu64 " in %s have not had the same loads",
                  targets->first, number, targets->folder);
        error_hint(error, "give a shard what it lacks with --shard I, or load into a new folder");
        return false;
    }
    return true;
}

static bool load_shard(Loads *loads, const LoadOptions *options, LoadReport *sum, Error *error)
{
    for (size_t i = 0; i < loads->count; i++)
        loads->copies[i].at = 0;
    StoreOptions opening = loads->targets->store;
    opening.mode = STORE_WRITE_OR_BEGIN;
    Store *store = store_open(shard_path(loads->targets, options->shard).text, &opening, error);
    LoadReport report;
    bool ok = store && store_load(store, loads->sources, loads->count, options, &report, error);
    store_close(store);
    if (!ok)
        return false;
    report.statements += sum->statements;
    report.added += sum->added;
    *sum = report;
    return true;
}

static bool load_each(Loads *loads, LoadOptions options, LoadReport *report, Error *error)
{
    const ShardTargets *targets = loads->targets;
    if (targets->end - targets->first > 1 &&
        !(check_alike(targets, error) && copy_streams(loads, options.cancel, error)))
        return false;
    options.shards = targets->count;
    for (options.shard = targets->first; options.shard < targets->end; options.shard++) {
        if (!load_shard(loads, &options, report, error)) {
            if (options.shard > targets->first)
                error_hint(error,
                           "the shards before %" PRIu64 " have the data and the others are as they "
                           "were: load each of those with --shard I",
                           options.shard);
            return false;
        }
        options.notice = NULL;
        options.skipped = NULL;
    }
    return true;
}

bool shards_load(const ShardTargets *targets, const InputSource *sources, size_t count,
                 const LoadOptions *options, LoadReport *report, Error *error)
{
    *report = (LoadReport){0};
    if (targets->count == 0 || targets->count > SHARD_MAX_COUNT)
        return fail(error, STATUS_BAD_USAGE, "there can be 1 to %d shards", SHARD_MAX_COUNT);
    if (targets->first >= targets->end || targets->end > targets->count)
        return fail(error, STATUS_BAD_USAGE, "the shards have the numbers 0 to %" PRIu64,
                    targets->count - 1);
    if (!*targets->folder || strlen(targets->folder) > FOLDER_MAX_PATH)
        return fail(error, STATUS_BAD_USAGE, "the path of the shards must have 1 to %d bytes",
                    FOLDER_MAX_PATH);
    OsInfo info, manifest;
    if (!os_info(targets->folder, &info, error) ||
        !os_info(folder_path(targets->folder, MANIFEST_NAME).text, &manifest, error))
        return false;
    if (manifest.kind != OS_ABSENT)
        return fail(error, STATUS_BAD_USAGE, "%s is a store, and shards need a folder of their own",
                    targets->folder);
    if (!folder_make(targets->folder, error))
        return false;

    Loads loads = {targets, memory_alloc(NULL, count, sizeof *sources, error),
                   memory_zeroed(NULL, count, sizeof(Copy), error), count};
    bool ok = loads.sources && loads.copies;
    for (size_t i = 0; ok && i < count; i++)
        loads.sources[i] = sources[i];
    ok = ok && load_each(&loads, *options, report, error);
    for (size_t i = 0; loads.copies && i < count; i++)
        os_close(loads.copies[i].file);
    memory_free(loads.copies);
    memory_free(loads.sources);
    Error ignored;
    if (!ok && info.kind == OS_ABSENT)
        os_remove(targets->folder, &ignored);
    return ok;
}
