/* A transaction: writes that become one revision, or none.
 *
 * Transactions on a store take effect one after another. Each holds the writer's turn from its
 * beginning until its commit is in the log, and passes it on before the sync, so commits that wait
 * together share one. One that outgrows the write buffer goes on in files of its own, in bounded
 * memory, and is still one revision.
 *
 * On a hollow store (store/elsewhere.h) there are no ids, and the calls that use them are not
 * to be made.
 *
 * These calls block, so they are not for a handler. One thread at a time may use a transaction.
 * After a write has failed, the transaction can only be rolled back, whole or to a savepoint.
 */
#ifndef STORE_WRITE_TRANSACTION_H
#define STORE_WRITE_TRANSACTION_H

#include "store/load/load.h"
#include "store/quad.h"

typedef struct Transaction Transaction;

typedef enum {
    WRITE_INSERT,
    WRITE_DELETE,
} WriteKind;

/* Waits for the writer's turn. A thread that has it already gets STATUS_BAD_USAGE. `cancel` may be
 * NULL; it ends the wait, and any long step of the transaction. */
Transaction *transaction_begin(Store *store, const Cancel *cancel, Error *error);

/* The store with this transaction's writes so far, and none that come later. The caller releases
 * it, and may keep it past the transaction's end. Without a write since the last, it is the same.
 */
Snapshot *transaction_snapshot(Transaction *transaction, Error *error);

/* Gives terms their ids. TERM_NONE gets ID_NONE. So does a term that the store lacks, unless it is
 * to `add` it. A blank node is the store's node of that label. An id from here or from a snapshot
 * of the transaction holds until its end, or a roll-back to a savepoint from before the term. */
bool transaction_ids(Transaction *transaction, const Term *terms, size_t count, bool add,
                     TermId *ids, Error *error);

/* Takes `count` numbers that no blank node of the store has. Their labels are "b" and the number,
 * from the one that is returned on. */
uint64_t transaction_take_blanks(Transaction *transaction, uint64_t count);

/* Inserts or deletes quads, in batches if there are many. With `changed` NULL the write is blind:
 * it does not look what is there. Otherwise it counts the quads that it did add or remove. A quad
 * that RDF does not allow, or with an id that is not the store's, gives STATUS_BAD_INPUT. */
bool transaction_write(Transaction *transaction, WriteKind kind, const Quad *quads, size_t count,
                       uint64_t *changed, Error *error);

/* The same for PLACES terms a quad. */
bool transaction_write_terms(Transaction *transaction, WriteKind kind, const Term *terms,
                             size_t count, uint64_t *changed, Error *error);

/* With neither flag it is one graph, and TERM_NONE is then the default graph. */
typedef struct {
    bool all, all_named;
    Term name;
} Graphs;

/* Deletes every quad of those graphs. */
bool transaction_clear(Transaction *transaction, Graphs graphs, Error *error);

/* Has the store remember prefixes, as far as its limits allow. Not for a hollow store. */
bool transaction_add_prefixes(Transaction *transaction, const Prefixes *prefixes, Error *error);

/* As store_load, but as a part of the transaction. After a failure the transaction is as it was,
 * and may go on. */
bool transaction_load(Transaction *transaction, const InputSource *sources, size_t count,
                      const LoadOptions *options, LoadReport *report, Error *error);

/* Savepoints nest: each of the last two calls ends the innermost one. */
bool transaction_save(Transaction *transaction, Error *error);
bool transaction_release_savepoint(Transaction *transaction, Error *error); /* keeps the writes */
bool transaction_roll_back_to_savepoint(Transaction *transaction, Error *error);

typedef struct {
    uint64_t revision;       /* of the store afterwards; a transaction without writes makes none */
    uint64_t added, removed; /* quads, on balance; only if they were asked for */
} CommitReport;

/* What the transaction has added and removed so far, and whether it has changed anything, which
 * may also be a prefix. Not for a hollow store. */
bool transaction_count(Transaction *transaction, CommitReport *report, bool *changed, Error *error);

/* Has a transaction without writes make a revision. */
void transaction_touch(Transaction *transaction);

/* Ends the transaction, whether it fails or not, and returns when the store's durability is met.
 * To `count` is to look up what the blind writes changed; if that is nothing, there is no new
 * revision. `report` may be NULL. */
bool transaction_commit(Transaction **transaction, bool count, CommitReport *report, Error *error);

/* Ends the transaction, and leaves nothing of it. Takes a pointer to NULL. */
void transaction_roll_back(Transaction **transaction);

#endif
