/* Quads that must wait for their turn to be inserted. A few stay in memory, and the rest go to a
 * file without a name in the store's folder, if it has one. Private to query/update/. For the
 * update's thread, which it blocks. */
#ifndef QUERY_UPDATE_SPOOL_H
#define QUERY_UPDATE_SPOOL_H

#include "base/os.h"
#include "query/update/operations.h"

typedef struct {
    const UpdateSite *site;
    const Reading *reading;
    VECTOR(Quad) newest;
    OsFile *file;
    uint64_t filed; /* quads */
} Spool;

Spool spool_make(const UpdateSite *site, const Reading *reading);
bool spool_add(Spool *spool, const Quad *quads, size_t count, Error *error);

/* Inserts them all in the site's transaction. Afterwards the spool can only be freed. */
bool spool_insert(Spool *spool, Error *error);

void spool_free(Spool *spool);

#endif
