#include "base/hash.h"

#include <sys/auxv.h>

#ifndef __clang_analyzer__
#define XXH_INLINE_ALL
#endif
#include <xxhash.h>

uint64_t hash_bytes(Span bytes, uint64_t seed)
{
    return XXH3_64bits_withSeed(bytes.data, bytes.size, seed);
}

uint64_t hash_process_seed(void)
{
    /* The kernel gives every process 16 random bytes. The C library has its own uses for them,
     * hence the hash. */
    const char *random = (const char *)getauxval(AT_RANDOM); /* NOLINT(performance-no-int-to-ptr) */
    return hash_bytes((Span){random, random ? 16 : 0}, 0);
}
