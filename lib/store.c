/* A store's handle, from opening to the release of its last reference. */
#include <errno.h>
#include <stdlib.h>

#include "base/machine.h"
#include "lib/cluster.h"
#include "lib/tuning.h"
#include "store/folder.h"

_Static_assert((int)SEPTET_FSYNC_WAL == DURABILITY_FSYNC_WAL &&
                   (int)SEPTET_RELAXED == DURABILITY_RELAXED &&
                   (int)SEPTET_FSYNC_CHECKPOINT == DURABILITY_FSYNC_CHECKPOINT,
               "the modes have the same numbers");

static bool make_temporary(SeptetStore *store, const char *folder, Error *error)
{
    Buffer path = {0};
    buffer_printf(&path, "%s/septet-XXXXXX", folder);
    bool made = buffer_check(&path, error) &&
                (mkdtemp(path.data) ||
                 fail_errno(error, errno, "cannot make a temporary store in %s", folder));
    if (made)
        store->temporary = path.data;
    else
        buffer_free(&path);
    return made;
}

static StoreMode mode_of(uint64_t flags)
{
    if (flags & (SEPTET_OPEN_NEW | SEPTET_OPEN_TEMPORARY))
        return STORE_CREATE;
    if (flags & SEPTET_OPEN_CREATE)
        return STORE_WRITE_OR_BEGIN;
    return flags & SEPTET_OPEN_WRITE ? STORE_WRITE : STORE_READ;
}

static bool open_store(SeptetStore *store, const char *path, const SeptetOpenOptions *given,
                       size_t page_size, Error *error)
{
    SeptetOpenOptions options;
    if (!options_import(&options, sizeof options, given, error) ||
        !flags_check(options.flags,
                     SEPTET_OPEN_WRITE | SEPTET_OPEN_CREATE | SEPTET_OPEN_NEW |
                         SEPTET_OPEN_TEMPORARY,
                     error))
        return false;
    if (!path || !*path)
        return fail(error, STATUS_BAD_USAGE, "the path of the store is empty");
    if (options.threads > STORE_MAX_THREADS)
        return fail(error, STATUS_BAD_USAGE, "there can be %d threads at most", STORE_MAX_THREADS);
    if (options.durability > SEPTET_FSYNC_CHECKPOINT)
        return fail(error, STATUS_BAD_USAGE, "the durability is no SeptetDurability");
    store->queries.limit = machine_memory() / 2;
    if (septet_is_cluster(path))
        return cluster_handle_open(store, path, &options, error);
    if (options.flags & SEPTET_OPEN_TEMPORARY && !make_temporary(store, path, error))
        return false;
    StoreOptions own = {
        .mode = mode_of(options.flags),
        .cache = options.cache,
        .threads = (unsigned)options.threads,
        .page_size = page_size,
        .durability = (Durability)options.durability,
        .write_buffer = options.write_buffer,
    };
    store->store = store_open(store->temporary ? store->temporary : path, &own, error);
    return store->store;
}

SeptetStore *tuning_open(const char *path, const SeptetOpenOptions *options, size_t page_size,
                         SeptetError **error)
{
    Error cause;
    SeptetStore *store = NEW(SeptetStore, NULL, &cause);
    if (store && open_store(handle_retain(store), path, options, page_size, &cause))
        return store;
    septet_close(store);
    error_export(&cause, error);
    return NULL;
}

void tuning_set(SeptetStore *store, const ExecutionOptions *options)
{
    store->tuning = *options;
}

SeptetStore *septet_open(const char *path, const SeptetOpenOptions *options, SeptetError **error)
{
    return tuning_open(path, options, 0, error);
}

SeptetStore *handle_retain(SeptetStore *store)
{
    atomic_fetch_add_explicit(&store->references, 1, memory_order_relaxed);
    return store;
}

void septet_close(SeptetStore *store)
{
    if (!store || atomic_fetch_sub(&store->references, 1) > 1)
        return;
    store_close(store->store);
    if (store->temporary)
        folder_discard_all(store->temporary);
    memory_free(store->temporary);
    memory_free(store);
}
