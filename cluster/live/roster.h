/* Changes to a live cluster's roster: who its replicas are. Each is one transaction in etcd, and is
 * tried again if another came first. `*state` must have been read, and is read anew. For a plain
 * thread, which they block. */
#ifndef CLUSTER_LIVE_ROSTER_H
#define CLUSTER_LIVE_ROSTER_H

#include "cluster/live/state.h"

/* Makes a cluster with no replica and no data. `copies` may be 0. */
bool roster_create(Etcd *etcd, uint64_t shards, uint64_t copies, Error *error);

/* It takes the place of one that had the same folder on the same host, under another port. One that
 * was retired may come back only `afresh`, so that a supervisor does not undo that. */
bool roster_join(Etcd *etcd, State *state, const Member *joining, bool afresh, Error *error);

/* From now on the replica counts for the number that a write needs. */
bool roster_count(Etcd *etcd, State *state, const char *address, const Cancel *cancel,
                  Error *error);

/* Refuses the last one that holds its shard's published revision. */
bool roster_retire(Etcd *etcd, State *state, const char *address, Error *error);

#endif
