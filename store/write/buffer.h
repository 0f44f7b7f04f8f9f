/* The write buffer: the commits since the newest manifest, and the snapshots that show them.
 *
 *     manifest | acknowledged commits | commits that wait for their sync
 *              ^ base                 ^ what readers see               ^ what a transaction sees
 *
 * A commit only adds its record. Records are replayed when somebody asks for a snapshot, from the
 * nearest one that is at hand. Snapshots share their terms and segments in memory, so the buffer
 * holds as many versions as are being read. Readers and writers replay apart, and never wait for
 * each other. Any plain thread may call these functions; those that give snapshots may block.
 */
#ifndef STORE_WRITE_BUFFER_H
#define STORE_WRITE_BUFFER_H

#include "store/internal.h"

typedef struct WriteBuffer WriteBuffer;

/* It must be given a base before anything else. */
WriteBuffer *write_buffer_create(const Site *site, Error *error);

/* Takes NULL. */
void write_buffer_destroy(WriteBuffer *buffer);

/* Goes on from a new manifest, which nobody else may be using yet, and drops the commits that it
 * holds. With `afresh` it drops the later ones too. One thread at a time may call this. */
void write_buffer_rebase(WriteBuffer *buffer, Snapshot *base, bool afresh);

/* Adds the record of the next revision, and retains it. */
bool write_buffer_add(WriteBuffer *buffer, Record *record, Error *error);

/* A LogVisit that adds a record and acknowledges it. */
bool write_buffer_recover(void *buffer, Span record, Error *error);

void write_buffer_acknowledge(WriteBuffer *buffer, uint64_t revision);

typedef struct {
    uint64_t base, acknowledged, newest; /* revisions */
    uint64_t blanks;                     /* taken by the newest */
    uint64_t weight;                     /* of the records */
} BufferState;

BufferState write_buffer_state(WriteBuffer *buffer);

/* For readers: the newest acknowledged revision. */
Snapshot *write_buffer_snapshot(WriteBuffer *buffer, Error *error);

/* For writers: a revision, acknowledged or not; or the base, if that has come to be newer. */
Snapshot *write_buffer_snapshot_at(WriteBuffer *buffer, uint64_t revision, Error *error);

/* Spares a later replay: a writer has the snapshot of a revision that it added. */
void write_buffer_offer(WriteBuffer *buffer, Snapshot *snapshot);

/* The base, and the records up to a revision. The caller frees the tail, also after a failure. */
bool write_buffer_tail(WriteBuffer *buffer, uint64_t revision, Tail *tail, Error *error);

#endif
