#include "store/site.h"

#include "base/bytes.h"
#include "base/hash.h"
#include "isam/isam.h"
#include "store/folder.h"

enum {
    INDEX_CACHE_SHARE = 8 /* of the buffer pool's size */
};

bool site_start(Site *site, uint64_t identity, PfsOptions pages, Error *error)
{
    site->identity = identity;
    return (site->stage = stage_create(error)) &&
           (site->pfs = pfs_create(site->stage, pages, error)) &&
           (site->rfs = rfs_create(site->pfs, error)) &&
           (site->isam = isam_create(site->pfs, pages.pool_size / INDEX_CACHE_SHARE, error));
}

void site_stop(Site *site)
{
    if (site->stage)
        stage_destroy(site->stage);
    isam_destroy(site->isam);
    if (site->rfs)
        rfs_destroy(site->rfs);
    if (site->pfs)
        pfs_destroy(site->pfs);
}

VolumeSite site_of_volume(const Site *site, uint64_t number, char path[PATH_MAX])
{
    char bytes[sizeof number];
    store_u64(bytes, number);
    Path named = folder_volume_path(site->folder, number);
    memcpy(path, named.text, strlen(named.text) + 1);
    uint64_t identity = hash_bytes((Span){bytes, sizeof bytes}, site->identity);
    return (VolumeSite){site->pfs, site->rfs, site->isam, path, identity, site->identity};
}
