/* Shards: a data set that is split by subject over several stores. Any thread may call these. */
#ifndef STORE_SHARD_H
#define STORE_SHARD_H

#include "base/hash.h"
#include "store/snapshot.h"

enum {
    SHARD_MAX_COUNT = 1024
};

/* Which part of which data set a store holds. All zeroes for a store that is no shard. */
typedef struct {
    uint64_t data_set; /* a digest of all that was loaded, into this shard and into the others */
    uint64_t number, count;
    uint64_t revision; /* the store's, when it was last given its part */
} Shard;

/* The shard that holds the triples of a subject, by its IRI or its label. This never changes. */
static inline size_t shard_of(Span subject, size_t count)
{
    return hash_bytes(subject, 0) % count;
}

const Shard *snapshot_shard(const Snapshot *snapshot);

/* Has the snapshot of a hollow store tell of data that lies elsewhere. Nobody else may have it. */
bool snapshot_stand_for(Snapshot *snapshot, const Revision *revision, const Prefixes *prefixes,
                        Error *error);

#endif
