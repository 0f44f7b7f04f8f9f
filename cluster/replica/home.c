#include "cluster/replica/home.h"

#include <inttypes.h>

#include "store/folder.h"
#include "store/lock.h"

#define INCOMING_NAME "incoming"

static Path incoming_of(const Home *home)
{
    return folder_path(home->folder, INCOMING_NAME);
}

static bool exists(const char *folder, const char *name)
{
    OsInfo info;
    return !os_info(folder_path(folder, name).text, &info, &(Error){0}) || info.kind != OS_ABSENT;
}

bool home_is_there(const Home *home)
{
    return journal_exists(home->folder) && exists(home->folder, MANIFEST_NAME);
}

/* Replacing */

/* Of a folder that has no manifest. That lasts before the rest goes, and the rest before it
 * returns.
 */
static bool clear_out(const Home *home, Error *error)
{
    if (!os_sync_folder(home->folder, error))
        return false;
    folder_discard_all(folder_path(home->folder, JOURNAL_NAME).text);
    return folder_abandon(home->folder) ||
           fail(error, STATUS_IO, "cannot remove the old replica from %s", home->folder);
}

bool home_fetch(const Home *home, const Healing *healing, Error *error)
{
    folder_discard_all(incoming_of(home).text);
    return heal_by_copy(healing, incoming_of(home).text, &home->store, error);
}

static bool move_in(const Home *home, const char *name, Error *error)
{
    return os_rename(folder_path(incoming_of(home).text, name).text,
                     folder_path(home->folder, name).text, error);
}

static bool move_data_in(void *home, const char *name, Error *error)
{
    return !folder_is_data_name(name) || move_in(home, name, error);
}

bool home_replace(const Home *home, Error *error)
{
    OsFile *lock = lock_take(home->folder, error);
    if (!lock)
        return false;
    bool ok = (os_remove(folder_path(home->folder, MANIFEST_NAME).text, error) ||
               error->status == STATUS_MISSING) &&
              clear_out(home, error) &&
              os_list(incoming_of(home).text, move_data_in, (void *)home, error) &&
              move_in(home, JOURNAL_NAME, error) && os_sync_folder(home->folder, error) &&
              move_in(home, MANIFEST_NAME, error) && os_sync_folder(home->folder, error);
    lock_release(lock, home->folder, false);
    return ok;
}

/* Without a manifest, a replacing was cut short. Only a copy that was whole has a manifest. */
static bool undo_replacing(const Home *home, Error *error)
{
    if (exists(home->folder, MANIFEST_NAME) || !exists(home->folder, INCOMING_NAME) ||
        !exists(home->folder, LOCK_NAME))
        return true;
    OsFile *lock = lock_take(home->folder, error);
    if (!lock)
        return false;
    bool ok = !exists(incoming_of(home).text, MANIFEST_NAME) || clear_out(home, error);
    if (ok)
        folder_discard_all(incoming_of(home).text);
    lock_release(lock, home->folder, false);
    return ok;
}

/* Opening */

static bool refuse_store(const Home *home, Error *error)
{
    error_hint(error, "for a new replica of shard %zu, name an empty folder", home->shard);
    return false;
}

static bool check_place(const Home *home, const Shard *shard, const State *state, Error *error)
{
    if (shard->number == home->shard && shard->count == state->shards)
        return true;
    error_set(error, STATUS_BAD_USAGE,
              "%s is shard %" PRIu64 " of %" PRIu64 ", and not shard %zu of %zu", home->folder,
              shard->number, shard->count, home->shard, state->shards);
    return refuse_store(home, error);
}

/* The first loaded shard to join a cluster that has had no write says what all shards hold. */
static bool begin_cluster_with(const Shard *shard, uint64_t blanks, Etcd *etcd, State *state,
                               Error *error)
{
    while (!state->revision) {
        state->revision = shard->revision;
        state->origin = shard->data_set;
        state->origin_revision = shard->revision;
        state->blanks = blanks;
        for (size_t i = 0; i < state->shards; i++)
            state->heads[i] = (ShardHead){shard->revision, shard->data_set};
        EtcdChange change = {{{KEY_HEAD, state->head_written}},
                             {{KEY_HEAD, state_head_text(state, error)}}};
        if (!change.writes[0].value || !state_exchange(etcd, &change, state, NULL, NULL, error))
            return false;
    }
    return true;
}

static bool adopt(const Home *home, const Snapshot *snapshot, Etcd *etcd, State *state,
                  Error *error)
{
    const Shard *shard = snapshot_shard(snapshot);
    uint64_t revision = snapshot_revision(snapshot)->number;
    if (!revision)
        return journal_create(home->folder, state->id,
                              &(Shard){state->id, home->shard, state->shards}, error);
    if (!shard->count || shard->revision != revision) {
        error_set(error, STATUS_BAD_USAGE, "%s is no shard as a load or a backup makes them",
                  home->folder);
        return refuse_store(home, error);
    }
    if (!check_place(home, shard, state, error) ||
        !begin_cluster_with(shard, snapshot_blanks(snapshot), etcd, state, error))
        return false;
    if (state->origin == shard->data_set && state->origin_revision == revision)
        return journal_create(home->folder, state->id, shard, error);
    error_set(error, STATUS_BAD_USAGE, "%s is not of the data that %s began with", home->folder,
              etcd_address(etcd)->shown);
    return refuse_store(home, error);
}

static bool give_journal(const Home *home, Store *store, Etcd *etcd, State *state, Error *error)
{
    if (journal_exists(home->folder))
        return true;
    Snapshot *snapshot = store_snapshot(store, error);
    bool ok = snapshot && adopt(home, snapshot, etcd, state, error);
    snapshot_release(snapshot);
    return ok;
}

static bool check_journal(const Home *home, Journal *journal, const State *state, Error *error)
{
    Shard newest = journal_published(journal);
    if (journal_cluster(journal) == state->id)
        return check_place(home, &newest, state, error);
    error_set(error, STATUS_BAD_USAGE, "%s is a replica in another cluster", home->folder);
    return refuse_store(home, error);
}

Keeper *home_open(const Home *home, Etcd *etcd, State *state, Error *error)
{
    if (!undo_replacing(home, error))
        return NULL;
    StoreOptions options = keeper_store_options(home->store);
    options.mode = exists(home->folder, MANIFEST_NAME) ? STORE_WRITE : STORE_CREATE;
    Store *store = store_open(home->folder, &options, error);
    Keeper *keeper = NULL;
    if (store && give_journal(home, store, etcd, state, error))
        keeper = keeper_open(store, home->load_memory, error);
    else
        store_close(store);
    if (keeper && check_journal(home, keeper_journal(keeper), state, error)) {
        folder_discard_all(incoming_of(home).text);
        return keeper;
    }
    if (error->status == STATUS_DAMAGED)
        error_hint(error, "if another replica is current, delete this folder and start again");
    keeper_close(keeper);
    return NULL;
}
