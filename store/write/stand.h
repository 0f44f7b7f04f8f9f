/* What a transaction holds, for the files that make it up.
 *
 * Its writes are entries of a record. They are replayed only when it reads. When they outgrow the
 * write buffer it spills: it becomes the store's only writer, puts what it has into files that no
 * manifest names yet, and starts on new entries. It then commits by a manifest, as a load does. For
 * the thread that has the transaction.
 */
#ifndef STORE_WRITE_STAND_H
#define STORE_WRITE_STAND_H

#include "store/elsewhere.h"
#include "store/write/writer.h"

/* Where a transaction stands, or stood at a savepoint. */
typedef struct {
    Snapshot *view; /* NULL stands for the revision that it began at */
    size_t seen;    /* so many bytes of the entries are in the view */
    size_t size;    /* of the entries */
    uint64_t weight;
    bool has_writes;
} Stand;

struct Transaction {
    Writer *writer;
    const Cancel *cancel;
    uint64_t revision; /* that it began at */
    uint64_t blanks;   /* taken */
    Buffer entries;
    Stand now;
    VECTOR(Stand) savepoints;
    bool spilled;
    uint64_t files; /* numbers that are taken, also by what was rolled back */
    bool broken;    /* by a failed write */
    Relay *relay;   /* of a hollow store, which has no writer; there are then no entries */
};

/* Fails if the transaction is broken or cancelled. */
bool transaction_check(const Transaction *transaction, Error *error);

/* The transaction's view with all its writes. It is borrowed, until the next write. */
Snapshot *transaction_view(Transaction *transaction, Error *error);

/* Deletes every quad by letting go of all segments. It spills the transaction. */
bool transaction_empty(Transaction *transaction, Error *error);

/* Counts what has been appended to the entries, with a weight beyond that of its bytes. It spills
 * if that is due. */
bool transaction_grown(Transaction *transaction, uint64_t weight, Error *error);

#endif
