/* A live cluster, on the side that asks and writes: a hollow store, as in cluster/cluster.h, whose
 * every snapshot begins with a look at etcd. Any plain thread may call these functions.
 *
 *     live.c     snapshots             writer.c   the turn, and the queue of commits
 *     relay.c    one transaction       round.c    one revision's way to the replicas
 *     state.c    what etcd holds       tenure.c   the lease, and the commit
 */
#ifndef CLUSTER_LIVE_LIVE_H
#define CLUSTER_LIVE_LIVE_H

#include "cluster/cluster.h"
#include "cluster/live/state.h"
#include "cluster/view.h"
#include "store/elsewhere.h"

/* With `writes` it is the cluster's writer until it is closed, or loses its lease. */
Store *live_open(const char *address, const ClusterOptions *options, Error *error);

/* For the files of cluster/ */

typedef struct {
    Elsewhere elsewhere;
    Store *store;
    Etcd *etcd;
    LinkOptions link;
    Arena text;
    struct ClusterWriter *writer; /* or NULL */

    pthread_mutex_t routing; /* over these */
    Route *route;
    int64_t route_moment;

    pthread_mutex_t looking; /* over these */
    State state;
    int64_t looked; /* when the last look began */
    Snapshot *newest;
    Error failure; /* of that look, unless its status is STATUS_OK */
} Live;

/* NULL if the store is no live cluster. */
Live *live_of(const Store *store);

/* The revision that was published at a moment within the call, and the writer's fence then. */
Snapshot *live_snapshot(Live *live, uint64_t *fence, Error *error);

/* To the replicas of this state, or of a later one. The caller releases it. */
Route *live_route(Live *live, const State *state, Error *error);

#endif
