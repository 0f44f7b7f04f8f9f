/* What the files of store/ know of a store and a snapshot, and the layers above do not. */
#ifndef STORE_INTERNAL_H
#define STORE_INTERNAL_H

#include "store/manifest.h"
#include "store/segment/segment.h"
#include "store/shelf.h"
#include "store/store.h"
#include "store/write/replay.h"

typedef VECTOR(Segment *) Segments;

/* The writer builds the next revision in a draft: a snapshot that nobody else can see yet. */
struct Snapshot {
    atomic_size_t references;
    Ledger ledger;
    Revision revision;
    Segments segments;
    Shelf shelf;
    Dictionary dictionary; /* of the shelf */
    Prefixes prefixes;
};

/* Opens what a manifest names. Files that `other` has open are shared; it may be NULL. */
Snapshot *snapshot_open(const Manifest *manifest, const Site *site, const Snapshot *other,
                        Error *error);

/* A draft that starts as a copy of `base`. */
Snapshot *snapshot_draft(const Snapshot *base, const Site *site, Error *error);

/* Works out the counts that follow from a draft's files. It must not change afterwards. */
void snapshot_seal(Snapshot *draft);

/* Appends its manifest. */
bool snapshot_encode(const Snapshot *snapshot, Buffer *bytes, Error *error);

/* Whether one of its segments or volumes has this number. */
bool snapshot_has_file(const Snapshot *snapshot, uint64_t number);

const Site *store_site(const Store *store);

/* The newest manifest's revision, and the acknowledged commits after it, with what each added and
 * removed. The caller frees the tail, also after a failure. */
bool store_tail(Store *store, Tail *tail, Error *error);

/* Waits until no other thread is writing, and gives a draft of the next revision. */
Snapshot *store_begin_write(Store *store, Error *error);

/* Makes a draft, whose files are synced, the store's newest revision, in every process and for
 * good. If it cannot be told whether that was done, the store takes no more writes. */
bool store_publish(Store *store, Snapshot *draft, Error *error);

/* Whether the store has a manifest yet. Only between the beginning and the end of a write. */
bool store_is_published(const Store *store);

/* Releases the draft, and removes the files that the newest revision does not need. */
void store_end_write(Store *store, Snapshot *draft);

#endif
