/* Where a store's files are, and who serves them. Any thread may use a site that is started. */
#ifndef STORE_SITE_H
#define STORE_SITE_H

#include <limits.h>

#include "store/dictionary/volume.h"

typedef struct {
    const char *folder;
    uint64_t identity;
    Stage *stage;
    Pfs *pfs;
    Rfs *rfs;
    Isam *isam;
} Site;

/* Starts the stage and the servers of a site that has only its folder. */
bool site_start(Site *site, uint64_t identity, PfsOptions pages, Error *error);

/* Ends as much as was started. Every file must be closed, and every borrowed door returned. */
void site_stop(Site *site);

/* It borrows `path`, which this fills. */
VolumeSite site_of_volume(const Site *site, uint64_t number, char path[PATH_MAX]);

#endif
