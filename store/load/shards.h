/* Loads documents into the shards of a data set: the stores shard-0, shard-1... in one folder.
 *
 * Each shard is a load of its own, which reads all the input and keeps its share. What can be read
 * only once is first copied into the folder. For a plain thread, as store_load is.
 */
#ifndef STORE_LOAD_SHARDS_H
#define STORE_LOAD_SHARDS_H

#include "store/load/load.h"

typedef struct {
    const char *folder;
    StoreOptions store;  /* its mode is not looked at */
    uint64_t count;      /* of the data set's shards */
    uint64_t first, end; /* those to write */
} ShardTargets;

/* The report is of all of them together. */
bool shards_load(const ShardTargets *targets, const InputSource *sources, size_t count,
                 const LoadOptions *options, LoadReport *report, Error *error);

#endif
