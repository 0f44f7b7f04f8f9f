/* What the files of store/ know of a store and a snapshot, and the layers above do not. Any thread
 * may read a sealed snapshot. A draft is for the thread that is making it. */
#ifndef STORE_INTERNAL_H
#define STORE_INTERNAL_H

#include "base/arena.h"
#include "store/manifest.h"
#include "store/segment/segment.h"
#include "store/shelf.h"
#include "store/store.h"
#include "store/write/replay.h"
#include "store/write/trie.h"

typedef VECTOR(Segment *) Segments;
typedef struct Writer Writer;

enum {
    STORE_MAX_PREFIXES = 1000,    /* that a store remembers, since every opening reads them */
    STORE_MAX_PREFIX_SIZE = 1024, /* name and IRI together */
};

/* The writer builds the next revision in a draft: a snapshot that nobody else can see yet. */
struct Snapshot {
    atomic_size_t references;
    Ledger ledger;
    Revision revision;
    Segments segments;
    Shelf shelf;
    TermTrie recent;       /* the terms after the shelf's */
    Dictionary dictionary; /* of both */
    Prefixes prefixes;
    Buffer past;         /* of its manifest; a draft has none, unless it is to change it */
    uint64_t generation; /* tells on which of this process's manifests it stands */

    Shards *shards; /* see store/elsewhere.h */
    void (*forget)(Shards *shards);
};

/* Opens what a manifest names. Files that `other` has open are shared; it may be NULL. */
Snapshot *snapshot_open(const Manifest *manifest, const Site *site, const Snapshot *other,
                        Error *error);

/* A draft that starts as a copy of `base`. */
Snapshot *snapshot_draft(const Snapshot *base, const Site *site, Error *error);

/* Works out the counts that follow from a draft's files. It must not change afterwards. */
void snapshot_seal(Snapshot *draft);

/* Of all its terms, the recent ones included. */
Extent snapshot_extent(const Snapshot *snapshot);

/* Has a draft remember a prefix, as far as the limits allow. */
bool snapshot_add_prefix(Snapshot *draft, Prefix prefix, Error *error);

bool snapshot_same_prefixes(const Snapshot *a, const Snapshot *b);

/* Gives its manifest, which borrows from it and from the arena. The caller frees the manifest, also
 * after a failure. The snapshot must have nothing in memory. */
bool snapshot_describe(const Snapshot *snapshot, Manifest *manifest, Arena *arena, Error *error);

/* Appends its manifest. It must have nothing in memory. */
bool snapshot_encode(const Snapshot *snapshot, Buffer *bytes, Error *error);

const Site *store_site(const Store *store);

/* Fails for a hollow store. */
bool store_require_folder(const Store *store, Error *error);

/* The newest manifest's revision, and the acknowledged commits after it, with what each added and
 * removed. The caller frees the tail, also after a failure. */
bool store_tail(Store *store, Tail *tail, Error *error);

/* Fails for a replica of a live cluster, unless its node has opened it. */
bool store_require_own_writes(const Store *store, Error *error);

/* Fails for a store that is open only for reading. */
Writer *store_writer(Store *store, Error *error);

/* Waits until no other thread is writing, and makes the caller the store's only writer. It makes a
 * checkpoint first, so the draft of the next revision that it gives has all in files. */
Snapshot *store_begin_write(Store *store, Error *error);

/* Makes a draft, whose files are synced, the store's newest revision, in every process and for
 * good. If it cannot be told whether that was done, the store takes no more writes. */
bool store_publish(Store *store, Snapshot *draft, Error *error);

/* Whether the store has a manifest yet. Only between the beginning and the end of a write. */
bool store_is_published(const Store *store);

/* For the holder of the turn at the files (store/write/writer.h): the newest manifest's snapshot,
 * borrowed, and the removal of the files that it does not need. */
Snapshot *store_base(const Store *store);
void store_collect(Store *store);

/* The same before new files are written. It does nothing unless the last removal failed. */
void store_collect_litter(Store *store);

/* Releases the draft, and removes the files that the newest revision does not need. */
void store_end_write(Store *store, Snapshot *draft);

#endif
