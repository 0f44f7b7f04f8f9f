#include "base/hash.h"

#include <stdatomic.h>
#include <sys/auxv.h>
#include <unistd.h>

#include "base/clock.h"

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

uint64_t hash_unique(void)
{
    static _Atomic int64_t calls;
    int64_t parts[] = {atomic_fetch_add(&calls, 1), getpid(), clock_calendar()};
    return hash_bytes((Span){(const char *)parts, sizeof parts}, hash_process_seed());
}
