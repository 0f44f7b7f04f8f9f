/* A node of a live cluster: a data node on a keeper, and the warden, a plain thread that looks
 * after them. Any plain thread may call these functions.
 *
 * The warden looks at etcd twice a second, and at once when a request names a revision that the
 * replica lacks. It commits or discards what is prepared, catches up from a peer or copies one, and
 * reports under the node's lease. No read or write depends on it for being right.
 */
#ifndef CLUSTER_REPLICA_MEMBER_H
#define CLUSTER_REPLICA_MEMBER_H

#include "cluster/node/data_node.h"

typedef struct LiveNode LiveNode;

/* It copies the texts. */
typedef struct {
    const char *folder, *cluster;
    size_t shard;
    const char *advertise; /* where others reach it; by default where it listens */
    StoreOptions store;    /* of these, `cache` and `threads` */
    DataNodeOptions node;

    /* If not NULL, the warden tells it when the replica's health changes. */
    void (*notice)(void *context, const char *message);
    void *context;
} LiveNodeOptions;

/* Returns once it is in the roster and serves, though it may still have to heal. */
LiveNode *live_node_start(const LiveNodeOptions *options, Error *error);

/* Its name in the roster. */
const char *live_node_address(const LiveNode *node);

/* Fails once it has stopped by itself: it was retired, or its store has failed. */
bool live_node_check(const LiveNode *node, Error *error);

/* It stays in the roster. Takes NULL. */
void live_node_stop(LiveNode *node);

#endif
