#include "isam/server.h"

static void handle(Actor *self, Message *message)
{
    Isam *isam = CONTAINER_OF(self, Isam, actor);
    if (message->type == ISAM_CLOSE) {
        cursor_forget(isam, message);
        return;
    }
    isam->requests++;
    if (message->type == ISAM_COUNT)
        count_serve(isam, message);
    else
        cursor_serve(isam, message);
}

Isam *isam_create(Pfs *pfs, size_t cache_size, Error *error)
{
    Isam *isam = NEW(Isam, NULL, error);
    if (!isam)
        return NULL;
    isam->pfs = pfs;
    isam->group.kernels = kernels_best();
    isam->actor = (Actor){handle, pfs_door(pfs)};
    if (page_cache_init(&isam->cache, cache_size, pfs_payload_size(pfs), error))
        return isam;
    isam_destroy(isam);
    return NULL;
}

void isam_destroy(Isam *isam)
{
    if (!isam)
        return;
    page_cache_free(&isam->cache);
    memory_free(isam);
}

Pfs *isam_pfs(const Isam *isam)
{
    return isam->pfs;
}

IsamCounters isam_counters(const Isam *isam)
{
    return (IsamCounters){isam->requests, isam->cursors, isam->hits, isam->misses};
}
