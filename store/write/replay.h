/* Replay: the one way from records to a snapshot that shows them.
 *
 * A commit looks nothing up. That is done here, for many commits at once, when somebody wants to
 * read: keys get their ids, and writes that change nothing are dropped. What is left becomes a
 * segment in memory, behind those on disk, so the counts of the snapshot are exact.
 *
 * New terms are numbered in the order of the records. So every process gives them the same ids,
 * however the records are cut into replays and whenever checkpoints come between.
 *
 * Any plain thread may call this, and it blocks.
 */
#ifndef STORE_WRITE_REPLAY_H
#define STORE_WRITE_REPLAY_H

#include "store/shelf.h"
#include "store/snapshot.h"
#include "store/write/record.h"

/* A new snapshot: `from` with the records that follow it, of which there must be at least one.
 * Fills in what each of them added and removed. */
Snapshot *replay(const Snapshot *from, Record *const *records, size_t count, const Site *site,
                 Error *error);

/* A manifest's revision, and the commits after it. */
typedef struct {
    Snapshot *base;
    Records records;
} Tail;

void tail_free(Tail *tail);

#endif
