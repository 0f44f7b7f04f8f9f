/* A store's files, on their way to another host. Any plain thread may call these functions. */
#ifndef STORE_CARE_CARGO_H
#define STORE_CARE_CARGO_H

#include "base/os.h"
#include "base/vector.h"
#include "store/store.h"

/* One revision. Its files are open, so they stay readable whatever the writer does. */
typedef struct {
    uint64_t revision;
    VECTOR(OsFile *) files;
    Buffer manifest; /* for a store with these files, and no log and no past */
} Cargo;

/* Makes a checkpoint, and takes that revision or a later one. The store must be open for writing.
 * The caller frees the cargo, also after a failure. */
bool cargo_open(Store *store, Cargo *cargo, Error *error);

void cargo_free(Cargo *cargo);

#endif
