/* A Bloom filter of terms, by which a shard drops most rows that a join would drop. It is bytes as
 * they are on the wire: 64-bit words, in one of which each term has four bits. One thread at a time
 * may fill each, or many may read it. */
#ifndef CLUSTER_SIEVE_H
#define CLUSTER_SIEVE_H

#include "base/bytes.h"
#include "base/hash.h"
#include "rdf/id.h"
#include "rdf/key.h"

enum {
    SIEVE_WORD = sizeof(uint64_t),
    SIEVE_TERMS_A_WORD = 4, /* which lets about one in 200 others through */
    SIEVE_MOST_WORDS = 1 << 22,
};

static inline size_t sieve_size(size_t terms)
{
    return MIN(terms / SIEVE_TERMS_A_WORD + 1, (size_t)SIEVE_MOST_WORDS) * SIEVE_WORD;
}

/* The key is not looked at for an inline id. */
static inline uint64_t sieve_hash(TermId id, Span key)
{
    char bytes[sizeof id];
    store_u64(bytes, id);
    return id_is_inline(id) ? hash_bytes((Span){bytes, sizeof bytes}, 1) : key_hash(key, 1);
}

static inline size_t sieve_offset(size_t size, uint64_t hash)
{
    return ((hash >> 32) * (size / SIEVE_WORD) >> 32) * SIEVE_WORD;
}

static inline uint64_t sieve_bits(uint64_t hash)
{
    uint64_t bits = 0;
    for (int i = 0; i < 4; i++, hash >>= 6)
        bits |= UINT64_C(1) << (hash & 63);
    return bits;
}

static inline void sieve_add(char *sieve, size_t size, uint64_t hash)
{
    char *word = sieve + sieve_offset(size, hash);
    store_u64(word, load_u64(word) | sieve_bits(hash));
}

/* The sieve has at least one word. */
static inline bool sieve_may_have(Span sieve, uint64_t hash)
{
    uint64_t bits = sieve_bits(hash);
    return (load_u64(sieve.data + sieve_offset(sieve.size, hash)) & bits) == bits;
}

#endif
