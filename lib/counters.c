/* The buffer pool's counters, for a caller. */
#include "lib/handles.h"
#include "pfs/pfs.h"

void septet_counters(SeptetStore *store, SeptetCounters *counters)
{
    PfsCounters pool = pfs_counters(store_pfs(store->store));
    SeptetCounters own = {
        .size = counters->size,
        .hits = pool.hits,
        .misses = pool.misses,
        .written = pool.written,
        .cached = pool.cached,
        .frames = pool.frames,
        .pinned = pool.pinned,
        .waiting = pool.queue_length,
    };
    memcpy(counters, &own, MIN(counters->size, sizeof own));
}
