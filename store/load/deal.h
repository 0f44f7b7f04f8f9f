/* A load without a store: it reads documents as store_load does, and deals their statements out to
 * shards, as lines of N-Quads. Blank nodes get the labels that they are to keep. For a plain
 * thread, which it blocks.
 */
#ifndef STORE_LOAD_DEAL_H
#define STORE_LOAD_DEAL_H

#include "store/load/load.h"

/* The functions are called one at a time, from any of the load's threads, in the input's order. */
typedef struct {
    size_t shards;
    uint64_t first_scope; /* each document's blank nodes take one number, from here on */
    bool (*lines)(void *context, size_t shard, Span text, Error *error);
    bool (*prefixes)(void *context, const Prefixes *prefixes, Error *error);
    void *context;
} Dealer;

/* Blocks the caller's thread. The report says nothing of what was added. */
bool load_deal(const Dealer *dealer, unsigned threads, const InputSource *sources, size_t count,
               const LoadOptions *options, LoadReport *report, Error *error);

#endif
