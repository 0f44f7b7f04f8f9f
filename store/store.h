/* An open store: a folder on disk, and the actors that serve it.
 *
 * The store owns the stage, PFS, RFS, ISAM and the query workers. Opening reads the manifest, the
 * log's tail and little else, whatever the size of the data. A reader creates and writes nothing. A
 * writer holds the folder's lock from store_open to store_close, and begins by removing what a
 * crash left. Any thread may call these functions.
 */
#ifndef STORE_STORE_H
#define STORE_STORE_H

#include "actor/stage.h"
#include "store/snapshot.h"

typedef struct Store Store;
typedef struct Pfs Pfs;

enum {
    STORE_FORMAT_VERSION = 1,
    STORE_MAX_THREADS = 256,
};

typedef enum {
    STORE_READ,
    STORE_WRITE,
    STORE_CREATE, /* make an empty store, where there is nothing or an empty folder, and write */

    /* As STORE_WRITE if there is a store. If there is none, it is empty in this process, and comes
     * to be on disk with its first revision: closed before that, it leaves nothing behind. */
    STORE_WRITE_OR_BEGIN,

    /* No folder and no data, only the actors: for queries on data that lies elsewhere. */
    STORE_HOLLOW,
} StoreMode;

/* When a commit returns. In every mode it then outlasts the process. */
typedef enum {
    DURABILITY_FSYNC_WAL,        /* when its record in the log is synced */
    DURABILITY_RELAXED,          /* when its record is with the system; a sync follows in 500 ms */
    DURABILITY_FSYNC_CHECKPOINT, /* when it is also in synced segments, under a synced manifest */
} Durability;

/* All zeroes gives a reader with the defaults. */
typedef struct {
    StoreMode mode;
    size_t cache;     /* bytes in the buffer pool */
    unsigned threads; /* query workers, and threads of a load; the default is one for each core */
    size_t page_size; /* of a new store; tests get deep indexes from small pages */
    Durability durability;
    size_t write_buffer; /* bytes of commits that are gathered for one checkpoint */
    bool salvage;        /* a writer keeps the commits before damage in the log, and goes on */
    uint64_t identity;   /* of a new store that is to take the files of another; else random */
    bool replica;        /* the writer is the node of a live cluster */
} StoreOptions;

Store *store_open(const char *path, const StoreOptions *options, Error *error);

/* Every snapshot must have been released, and every borrowed door returned. Takes NULL. */
void store_close(Store *store);

/* The newest revision, whichever process committed it. The caller releases it. Where nothing has
 * changed, this costs a look at the manifest's name and one at the log. It blocks while it replays
 * new commits, so it is not for a handler. */
Snapshot *store_snapshot(Store *store, Error *error);

/* Returns when every commit so far is synced. */
bool store_flush(Store *store, Error *error);

/* Returns when every commit so far is in segments, and the merges that this causes are done. */
bool store_checkpoint(Store *store, Error *error);

const char *store_path(const Store *store);
Stage *store_stage(const Store *store);
Pfs *store_pfs(const Store *store);

/* How many workers there are, at least 1. */
unsigned store_threads(const Store *store);

/* The door of worker `number`, from 0. Its thread starts when it is first asked for. */
Door *store_worker(Store *store, unsigned number, Error *error);

/* Each of them in turn. */
Door *store_any_worker(Store *store, Error *error);

/* One of the workers that are not behind `own`, unless there is only one. */
Door *store_other_worker(Store *store, const Door *own, unsigned turn, Error *error);

#endif
