/* An open cluster, on the side that asks: a hollow store that runs the top of each query, and a
 * link to the nodes that run the rest. Any thread may use it.
 *
 * Opening greets every replica, and goes on once each shard has one that answers. It refuses a map
 * that does not fit the data. From then on every request names the revision that was found, so a
 * node that holds anything else refuses it.
 */
#ifndef CLUSTER_CLUSTER_H
#define CLUSTER_CLUSTER_H

#include "cluster/facts.h"
#include "cluster/link.h"
#include "cluster/surveys.h"

/* All zeroes gives the defaults. */
typedef struct {
    const char *keys; /* their folder */
    int64_t patience;
    unsigned threads;
} ClusterOptions;

typedef struct Cluster {
    Shards shards; /* for the ExecutionOptions of each query */
    Store *store;
    ShardMap map;
    Link *link;
    Surveys *surveys;

    /* As they were when it was opened. */
    About *abouts;         /* by shard */
    uint64_t facts[FACTS]; /* their sums; for the calls and their memory, over all replicas */
    size_t answering;      /* replicas */
} Cluster;

/* Opens the cluster that a cluster file describes. */
Cluster *cluster_open(const char *path, const ClusterOptions *options, Error *error);

/* As store_close. */
void cluster_close(Cluster *cluster);

static inline const Cluster *cluster_of(const Shards *shards)
{
    return CONTAINER_OF(shards, const Cluster, shards);
}

/* The leaf of a query on it, in remote.c. */
extern const NodeType remote_node;

#endif
