/* A data node: it serves one shard to any number of coordinators.
 *
 *     tcp <--> port <-- packets --> ushers <-- blocks --> the store's workers
 *
 * The port is the thread that has the socket. It checks keys and the heads of messages, keeps a
 * session for each call, and ends those whose parent has stopped them or has gone. A few ushers
 * share the sessions. Each is to its sessions what a caller's thread is to a query: it plans, pulls
 * blocks and fetches their terms. In a live cluster one more usher has the writes, and another what
 * peers ask for, so that neither holds up queries. Any thread may call these functions.
 */
#ifndef CLUSTER_NODE_DATA_NODE_H
#define CLUSTER_NODE_DATA_NODE_H

#include "query/execution.h"

typedef struct DataNode DataNode;

enum {
    DATA_NODE_MAX_SESSIONS = 16384
};

/* All zeroes but `listen` gives the defaults. */
typedef struct {
    const char *listen; /* tcp://HOST:PORT; the system picks the port 0 */
    const char *keys;   /* their folder */
    bool trusted;       /* the network: listen beyond loopback without keys */
    int64_t patience;
    size_t memory;           /* for all sessions together */
    ExecutionOptions tuning; /* its choices for tests and measurements */
    struct Keeper *keeper;   /* of the store, in a live cluster; it must outlive the node */
} DataNodeOptions;

/* The store must be a shard or a keeper's, and must outlive the node. */
DataNode *data_node_start(Store *store, const DataNodeOptions *options, Error *error);

/* Where it listens. */
const char *data_node_address(const DataNode *node);

/* Ends all sessions, and returns when they are freed. Takes NULL. */
void data_node_stop(DataNode *node);

#endif
