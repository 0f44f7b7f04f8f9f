/* The writing side of a store: its log, its flusher and checkpointer, and its two turns.
 *
 * The turn to write belongs to one transaction, load or other change at a time. The turn at the
 * files belongs to whoever makes segments, volumes and manifests: the checkpointer, or a holder of
 * the turn to write, who is then the store's only writer. They are always taken in that order.
 *
 * A commit that the mode has acknowledged is seen by readers, in all processes. After a failed
 * write to the log, a failed sync or a failed checkpoint, the writer refuses all writes.
 *
 * Private to store/. Any plain thread may call these functions, and they block.
 */
#ifndef STORE_WRITE_WRITER_H
#define STORE_WRITE_WRITER_H

#include "store/log/log.h"
#include "store/write/buffer.h"
#include "store/write/clerk.h"
#include "store/write/turn.h"

typedef struct Writer {
    Store *store;
    WriteBuffer *buffer;
    Durability durability;
    uint64_t buffer_limit; /* in the weight of records */

    Turn to_write, at_files;
    Door *door;         /* for the holder of the turn to write to nudge from */
    _Atomic(Log *) log; /* NULL until the store's first commit */
    Clerk *flusher, *checkpointer;
    uint64_t quiet_revision, quiet_ticks; /* the checkpointer's */

    pthread_mutex_t failure_mutex;
    atomic_bool failed;
    Error failure;
} Writer;

/* The buffer must have its base. */
Writer *writer_create(Store *store, WriteBuffer *buffer, const StoreOptions *options, Error *error);

/* Recovers the log, and starts the actors. */
bool writer_start(Writer *writer, bool salvage, Error *error);

/* Takes NULL. */
void writer_destroy(Writer *writer);

/* Fails if the writer refuses writes. */
bool writer_check(Writer *writer, Error *error);

/* Makes it refuse them from now on, and returns false. */
bool writer_fail(Writer *writer, const Error *why);

/* Shows the commits up to a revision to all readers. */
bool writer_acknowledge(Writer *writer, uint64_t revision, Error *error);

/* Takes the turn to write. */
bool writer_begin(Writer *writer, const Cancel *cancel, Error *error);

/* For the holder of that turn: takes the turn at the files too, and makes a checkpoint. */
bool writer_take_files(Writer *writer, const Cancel *cancel, Error *error);

/* Collects the files that nothing needs, and passes the turn at the files on. */
void writer_leave_files(Writer *writer);

/* For the holder of the turn at the files, when a manifest has been synced. */
void writer_published(Writer *writer, uint64_t revision);

/* Commits a record, or with NULL nothing, and passes the turn to write on whatever happens. It
 * returns when the mode has acknowledged all up to here. `shown` is the record's revision, if the
 * caller happens to have it. */
bool writer_commit(Writer *writer, Record *record, Snapshot *shown, const Cancel *cancel,
                   Error *error);

/* Waits until one of the actors has reached a revision. */
bool writer_await(Writer *writer, Clerk *clerk, uint64_t revision, Error *error);

#endif
