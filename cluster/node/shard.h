/* What a node answers about its shard without running a query. For an usher's thread, which it
 * blocks. */
#ifndef CLUSTER_NODE_SHARD_H
#define CLUSTER_NODE_SHARD_H

#include "cluster/facts.h"
#include "query/execution.h"

/* What a request is served with. */
typedef struct {
    Store *store;
    Door *door;
    ExecutionOptions options;
    struct Keeper *keeper; /* or NULL */
} Desk;

/* The newest revision, if that is a shard as it was loaded. */
Snapshot *shard_snapshot(Store *store, Error *error);

/* The revision that a request begins by naming. */
Snapshot *shard_snapshot_for(const Desk *desk, Fields *request, Error *error);

/* The body of an `about`. */
bool shard_describe(const Desk *desk, Fields *request, size_t calls, Buffer *answer, Error *error);

/* The body of a `counts`. */
bool shard_survey(const Desk *desk, Fields *request, Buffer *answer, Error *error);

#endif
