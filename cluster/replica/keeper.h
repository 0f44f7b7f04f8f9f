/* The keeper of one replica: its store, its journal, and the revision that is being prepared.
 *
 * The store holds only what is published. A prepared revision is a synced entry in the journal,
 * beside a transaction that has run its script and is still open.
 *
 *     open ---- last part ----> prepared ---- a request names it ----> committed to the store
 *       `------ a later round, or its writer's lease has ended ------> discarded
 *
 * A revision is named only by those who have seen it published in etcd. So whoever first asks for
 * it, a reader, the next round or the node itself, is what commits it here.
 *
 * Any plain thread may call these functions. Those that change anything take turns, and block.
 */
#ifndef CLUSTER_REPLICA_KEEPER_H
#define CLUSTER_REPLICA_KEEPER_H

#include "cluster/live/script.h"
#include "cluster/replica/journal.h"
#include "store/care/cargo.h"

typedef struct Keeper Keeper;

enum {
    KEEPER_A_LITTLE_BEHIND = 256 /* revisions: it can catch up while a round waits */
};

/* The options of its store. The journal is what makes a commit last. */
StoreOptions keeper_store_options(StoreOptions options);

/* Takes the store over, also when it fails, and brings it up to its journal. */
Keeper *keeper_open(Store *store, size_t load_memory, Error *error);

/* Takes NULL. */
void keeper_close(Keeper *keeper);

Store *keeper_store(const Keeper *keeper);
Journal *keeper_journal(const Keeper *keeper);

/* Fails once the store could not take a published revision. Then it must be opened again. */
bool keeper_check(Keeper *keeper, Error *error);

/* A published revision or a draft, if it has just that one. */
Snapshot *keeper_snapshot(Keeper *keeper, const Shard *name, Error *error);

/* Fails unless it has this published revision or a later one. */
bool keeper_reach(Keeper *keeper, const Shard *name, Error *error);

/* Takes a `write` from the writer, and gives the body of its answer. */
bool keeper_write(Keeper *keeper, const Packet *packet, const Cancel *cancel, Buffer *answer,
                  Error *error);

/* Takes one from a peer's journal. */
bool keeper_follow(Keeper *keeper, const Packet *packet, const Cancel *cancel, Error *error);

/* Acts on what etcd says: it commits or discards what is prepared, and lets old snapshots go. */
void keeper_learn(Keeper *keeper, const State *state);

/* Waits until a request has named a revision that it lacks. False at the deadline. */
bool keeper_await_demand(Keeper *keeper, int64_t deadline);

/* Its files, and the name of their revision. The caller frees the cargo, also after a failure. */
bool keeper_open_cargo(Keeper *keeper, Cargo *cargo, Shard *name, Error *error);

#endif
