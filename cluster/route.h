/* A route: a shard map and the link to its replicas. Neither ever changes, so when nodes come or go
 * there is a new route, and the old one lasts for those who still use it. Any plain thread may
 * retain and release it. */
#ifndef CLUSTER_ROUTE_H
#define CLUSTER_ROUTE_H

#include "cluster/glossary.h"
#include "cluster/link.h"

typedef struct {
    atomic_size_t references;
    ShardMap map;
    Link *link;
    Glossary *glossary;
    int64_t disgraced[]; /* by replica, and the writer's own: till then it waits for no answer */
} Route;

/* It takes the map over, also when it fails. The stage must outlive it. */
Route *route_create(Stage *stage, ShardMap *map, const LinkOptions *options, Error *error);

/* Returns its argument. */
Route *route_retain(Route *route);

/* Takes NULL. */
void route_release(Route *route);

#endif
