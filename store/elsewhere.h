/* What a hollow store knows of its data, which lies elsewhere. cluster/ fills this in.
 *
 * The store's snapshots and transactions then work as any others, and the layers above cannot tell.
 * But the store has no ids, so all that is written to it is written as terms. Any plain thread may
 * call an Elsewhere, and one at a time a Relay.
 */
#ifndef STORE_ELSEWHERE_H
#define STORE_ELSEWHERE_H

#include "store/write/transaction.h"

typedef struct Relay Relay;

/* Each function stands for that of store/write/transaction.h, which has checked its arguments. */
typedef struct {
    Snapshot *(*snapshot)(Relay *relay, Error *error);
    bool (*write)(Relay *relay, WriteKind kind, const Term *terms, size_t count, Error *error);
    bool (*clear)(Relay *relay, Graphs graphs, Error *error);
    bool (*load)(Relay *relay, const InputSource *sources, size_t count, const LoadOptions *options,
                 LoadReport *report, Error *error);
    void (*save)(Relay *relay);
    void (*restore)(Relay *relay, bool undo); /* ends the innermost savepoint */

    /* One of these comes last, and frees the relay. */
    bool (*commit)(Relay *relay, bool count, CommitReport *report, Error *error);
    void (*roll_back)(Relay *relay);
} RelayType;

/* Where one transaction passes its writes on. */
struct Relay {
    const RelayType *type;
};

typedef struct Elsewhere Elsewhere;

struct Elsewhere {
    Snapshot *(*snapshot)(Elsewhere *self, Error *error);

    /* `blanks` counts the labels that are taken. This sets it, and the commit reads it. */
    Relay *(*begin)(Elsewhere *self, const Cancel *cancel, uint64_t *blanks, Error *error);

    void (*close)(Elsewhere *self); /* as the store begins to close */
};

/* Before anybody else has the store. */
void store_stand_for(Store *hollow, Elsewhere *elsewhere);

/* NULL for a store that has its data. */
Elsewhere *store_elsewhere(const Store *store);

/* A new snapshot of a hollow store. It takes `shards` over, unless it fails. */
Snapshot *snapshot_stand_for(Store *hollow, const Revision *revision, const Prefixes *prefixes,
                             Shards *shards, void (*forget)(Shards *shards), Error *error);

#endif
