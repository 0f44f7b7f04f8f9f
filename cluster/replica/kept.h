/* The snapshots that a replica serves, by their names. A query may begin a part on any replica at
 * any time, so each revision stays for a while after the next has come. One thread at a time may
 * use it, under the keeper's mutex.
 */
#ifndef CLUSTER_REPLICA_KEPT_H
#define CLUSTER_REPLICA_KEPT_H

#include "base/vector.h"
#include "store/shard.h"

typedef struct {
    Shard name;
    Snapshot *snapshot;
    int64_t touched, until;
} KeptSnapshot;

/* All zeroes has none. */
typedef struct {
    KeptSnapshot newest; /* which stays */
    VECTOR(KeptSnapshot) others;
} Kept;

/* These two take the snapshot over. */
bool kept_add_draft(Kept *kept, const Shard *name, Snapshot *snapshot, Error *error);
void kept_set_newest(Kept *kept, const Shard *name, Snapshot *snapshot);

/* A reference to it, or NULL. It then stays for longer. */
Snapshot *kept_find(Kept *kept, const Shard *name);

/* Lets go of those whose time is over. */
void kept_expire(Kept *kept);

void kept_free(Kept *kept);

#endif
