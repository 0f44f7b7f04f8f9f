#include "cluster/replica/backup.h"

#include <stdio.h>

#include "cluster/replica/heal.h"
#include "store/folder.h"

#define WORK_NAME "unfinished"
#define BACKUP_CACHE (64 * MIB)

typedef struct {
    Live *live;
    const char *folder;
    Path work;
    Job *job;
    State state;
    Route *route;
    StoreOptions options;
    uint64_t data_set;
} Backup;

typedef bool ShardWork(Backup *backup, const Healing *healing, const char *path, Error *error);

static Path shard_path(const char *folder, uint64_t shard)
{
    char name[32];
    snprintf(name, sizeof name, "shard-%ju", (uintmax_t)shard);
    return folder_path(folder, name);
}

static bool for_each_shard(Backup *backup, const char *phase, ShardWork *work, Error *error)
{
    const State *state = &backup->state;
    job_phase(backup->job, phase, state->shards);
    bool ok = true;
    for (size_t shard = 0; ok && shard < state->shards; shard++) {
        Healing healing = {store_stage(backup->live->store), backup->route, state->id,
                           state_shard(state, shard), backup->job->options.cancel};
        ok = work(backup, &healing, shard_path(backup->work.text, shard).text, error) &&
             job_goes_on(backup->job, 1, error);
    }
    return ok;
}

static bool look(Backup *backup, Error *error)
{
    route_release(backup->route);
    backup->route =
        state_read(backup->live->etcd, &backup->state, backup->job->options.cancel, error)
            ? live_route(backup->live, &backup->state, error)
            : NULL;
    return backup->route != NULL;
}

static bool copy(Backup *backup, const Healing *healing, const char *path, Error *error)
{
    return heal_by_copy(healing, path, &backup->options, error);
}

static bool finish(Backup *backup, const Healing *healing, const char *path, Error *error)
{
    StoreOptions options = keeper_store_options(backup->options);
    Store *store = store_open(path, &options, error);
    Keeper *keeper = store ? keeper_open(store, backup->job->options.memory, error) : NULL;
    bool reached = false;
    bool ok = keeper && heal_by_journal(healing, keeper, &reached, error) &&
              (reached || fail(error, STATUS_IO,
                               "more was written during the backup than the "
                               "replicas' journals hold")) &&
              store_checkpoint(store, error);
    keeper_close(keeper);
    folder_discard_all(folder_path(path, JOURNAL_NAME).text);
    const State *state = &backup->state;
    Shard shard = {backup->data_set, healing->target.number, state->shards, state->revision};
    return ok && shard_relabel(path, &shard, state->blanks, error);
}

static bool move_up(const Backup *backup, Error *error)
{
    for (size_t shard = 0; shard < backup->state.shards; shard++) {
        Path path = shard_path(backup->folder, shard);
        if (!os_rename(shard_path(backup->work.text, shard).text, path.text, error))
            return false;
        backup->job->report.bytes += folder_bytes(path.text);
    }
    return os_remove(backup->work.text, error) && os_sync_folder(backup->folder, error);
}

static bool refuse_any(void *folder, const char *name, Error *error)
{
    if (strcmp(name, "lost+found") == 0)
        return true;
    error_set(error, STATUS_IO, "cannot make a backup at %s: something is there already",
              (const char *)folder);
    error_hint(error, "name a new folder, or an empty one");
    return false;
}

bool live_backup(Live *live, const char *folder, Job *job, Error *error)
{
    size_t size;
    OsInfo info;
    if (!folder_measure_path(folder, &size, error) || !os_info(folder, &info, error) ||
        (info.kind != OS_ABSENT && !os_list(folder, refuse_any, (void *)folder, error)))
        return false;
    Backup backup = {live,
                     folder,
                     folder_path(folder, WORK_NAME),
                     job,
                     .options = {.cache = BACKUP_CACHE, .threads = store_threads(live->store)},
                     .data_set = hash_unique()};
    if (!folder_make(folder, error) || !os_make_folder(backup.work.text, error))
        return false;
    bool ok = look(&backup, error) && for_each_shard(&backup, "copying", copy, error) &&
              look(&backup, error) && for_each_shard(&backup, "catching up", finish, error) &&
              move_up(&backup, error);
    job->report.revision = backup.state.revision;
    if (!ok)
        folder_discard_all(backup.work.text);
    if (!ok && info.kind == OS_ABSENT)
        os_remove(folder, &(Error){0});
    route_release(backup.route);
    state_free(&backup.state);
    return ok;
}
