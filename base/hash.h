/* Hashes: XXH3 for bytes, a multiplication for numbers. Any thread may call these. */
#ifndef BASE_HASH_H
#define BASE_HASH_H

#include "base/span.h"

/* The same on every machine and in every version, so files may hold it. */
uint64_t hash_bytes(Span bytes, uint64_t seed);

/* Random for each process. Tables in memory use it, so that input cannot be made to collide. */
uint64_t hash_process_seed(void);

/* A number that no other call, in any process, is likely to give. It is no secret. */
uint64_t hash_unique(void);

/* Folds one more number into `hash`. For tables in memory alone. */
static inline uint64_t hash_mix(uint64_t hash, uint64_t number)
{
    __extension__ unsigned __int128 product =
        (unsigned __int128)(hash ^ number) * 0x9e3779b97f4a7c15;
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

#endif
