/* The shard map: where the replicas of each shard are. It never changes once it is made, so any
 * thread may read it. */
#ifndef CLUSTER_MAP_H
#define CLUSTER_MAP_H

#include "base/arena.h"
#include "base/vector.h"

enum {
    MAP_MAX_REPLICAS = 32, /* of one shard */
    ADDRESS_MAX = 280,
};

typedef struct {
    const char *address;
    size_t shard;
    uint64_t line; /* of the file that names it, or 0 */
} Replica;

/* All zeroes is an empty one. */
typedef struct {
    size_t shards;
    VECTOR(Replica) replicas; /* shard by shard */
    Arena text;
} ShardMap;

/* Reads a cluster file. The caller frees the map, also after a failure. */
bool map_read(const char *path, ShardMap *map, Error *error);

/* Adds a replica, whose shard must be no lower than the last one's. */
bool map_add(ShardMap *map, Replica replica, Error *error);

void map_free(ShardMap *map);

/* Takes tcp://HOST:PORT apart. An IPv6 host is in brackets, and comes without them. */
bool address_split(Span address, Span *host, Span *port, Error *error);

/* Fails unless it is an address that one can connect to. */
bool address_check(Span address, Error *error);

#endif
