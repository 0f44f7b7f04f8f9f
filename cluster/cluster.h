/* A cluster, on the side that asks: a hollow store that runs the top of each query, and a link to
 * the nodes that run the rest. It is used and closed as any store is.
 *
 * This opens one that a cluster file describes, and live/live.h one that etcd does. Opening greets
 * every replica, and goes on once each shard has one that answers. It refuses a map that does not
 * fit the data. The revision that it finds is the store's for good. Any plain thread may call
 * these, and they block.
 */
#ifndef CLUSTER_CLUSTER_H
#define CLUSTER_CLUSTER_H

#include "cluster/link.h"
#include "store/store.h"

typedef struct {
    LinkOptions link;
    unsigned threads; /* or 0 */
    bool writes;
} ClusterOptions;

Store *cluster_open(const char *path, const ClusterOptions *options, Error *error);

/* Its store, before that stands for anything. */
Store *cluster_open_hollow(const char *name, const ClusterOptions *options, Error *error);

#endif
