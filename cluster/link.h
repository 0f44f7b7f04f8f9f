/* The link: the one actor of a coordinator that has sockets for tcp, on a thread of its own.
 *
 * It takes the messages of cluster/call.h, and carries the calls of all queries over one connection
 * to each replica. It spreads them over the replicas that are up, and moves them off one that
 * fails, refuses or falls silent. Any thread may call these functions.
 */
#ifndef CLUSTER_LINK_H
#define CLUSTER_LINK_H

#include "actor/stage.h"
#include "cluster/call.h"
#include "cluster/map.h"

typedef struct {
    const char *keys; /* their folder, or NULL */
    int64_t patience;
    bool of_node; /* the asker is a node */
    size_t cache; /* for a route: the bytes of its glossary */
} LinkOptions;

/* The stage and the map must outlive it. */
Link *link_create(Stage *stage, const ShardMap *map, const LinkOptions *options, Error *error);

Actor *link_actor(Link *link);

/* Adds the shard to an error that lists what became of its replicas, and a hint if it has none. */
void link_blame(size_t shard, Error *error);

/* Every call must have been closed. Takes NULL. */
void link_destroy(Link *link);

#endif
