/* A view: one revision of a cluster, as the side that asks knows it. It lies behind a snapshot of a
 * hollow store, and any thread may use it for as long as that lasts.
 *
 * Every request names the revision of its shard, so a node that lacks just that one refuses it.
 */
#ifndef CLUSTER_VIEW_H
#define CLUSTER_VIEW_H

#include "cluster/facts.h"
#include "cluster/route.h"
#include "cluster/surveys.h"

typedef struct {
    Shards shards;
    Route *route;
    Surveys *surveys;
    About *abouts;         /* by shard */
    uint64_t facts[FACTS]; /* their sums */
    size_t replicas, answering;
} View;

/* What a view is made of, besides what the shards say. */
typedef struct {
    Store *hollow;
    Route *route;
    uint64_t revision;
    size_t replicas, answering;
} ViewPlan;

/* It copies the abouts, of which there is one for each shard. */
Snapshot *view_make(const ViewPlan *plan, const About *abouts, const Prefixes *prefixes,
                    Error *error);

/* The view of the shards that have these names. It asks only about those that have another name in
 * `known`, which is an earlier view or NULL. For a plain thread, which it blocks. */
Snapshot *view_ask(const ViewPlan *plan, const Shard *names, const Snapshot *known,
                   const Cancel *cancel, Error *error);

static inline const View *view_of(const Shards *shards)
{
    return CONTAINER_OF(shards, const View, shards);
}

/* The leaf of a query on it, in remote.c. */
extern const NodeType remote_node;

#endif
