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

static inline bool shard_equal(const Shard *a, const Shard *b)
{
    return a->data_set == b->data_set && a->number == b->number && a->count == b->count &&
           a->revision == b->revision;
}

/* The shard that holds the triples of a subject, by its IRI or its label. This never changes. */
static inline size_t shard_of(Span subject, size_t count)
{
    return hash_bytes(subject, 0) % count;
}

const Shard *snapshot_shard(const Snapshot *snapshot);

/* So many labels of blank nodes are taken. */
uint64_t snapshot_blanks(const Snapshot *snapshot);

/* Makes a store that nobody has open, and whose log holds no commit, into a shard as a load leaves
 * it. Its revision gets the shard's number, which must be no lower. */
bool shard_relabel(const char *folder, const Shard *shard, uint64_t blanks, Error *error);

#endif
