#include "isam/cache.h"

#include "base/hash.h"
#include "isam/kernels.h"

enum {
    WAYS = 4,
    MOST_SETS = 1024,
};

typedef struct CacheSlot {
    uint64_t serial, page; /* no index has the serial 0 */
    uint64_t used;
    uint8_t *payload;
} CacheSlot;

bool page_cache_init(PageCache *cache, size_t size, size_t payload_size, Error *error)
{
    size_t sets = MIN(MAX(size / payload_size / WAYS, 1), MOST_SETS);
    *cache =
        (PageCache){memory_zeroed(NULL, sets * WAYS, sizeof(CacheSlot), error), sets, payload_size};
    return cache->slots != NULL;
}

void page_cache_free(PageCache *cache)
{
    for (size_t i = 0; cache->slots && i < cache->sets * WAYS; i++)
        memory_free(cache->slots[i].payload);
    memory_free(cache->slots);
}

static CacheSlot *set_of(const PageCache *cache, uint64_t serial, uint64_t page)
{
    return cache->slots + (hash_mix(hash_mix(0, serial), page) >> 32) % cache->sets * WAYS;
}

const uint8_t *page_cache_find(PageCache *cache, uint64_t serial, uint64_t page)
{
    CacheSlot *set = set_of(cache, serial, page);
    for (unsigned way = 0; way < WAYS; way++)
        if (set[way].serial == serial && set[way].page == page) {
            set[way].used = ++cache->clock;
            return set[way].payload;
        }
    return NULL;
}

bool page_cache_add(PageCache *cache, uint64_t serial, uint64_t page, const uint8_t *payload,
                    Error *error)
{
    if (page_cache_find(cache, serial, page))
        return true;
    CacheSlot *set = set_of(cache, serial, page), *slot = set;
    for (unsigned way = 1; way < WAYS; way++)
        if (set[way].used < slot->used)
            slot = &set[way];
    if (!slot->payload)
        slot->payload = memory_zeroed(NULL, 1, cache->payload_size + PACKED_SLACK, error);
    if (!slot->payload)
        return false;
    memcpy(slot->payload, payload, cache->payload_size);
    *slot = (CacheSlot){serial, page, ++cache->clock, slot->payload};
    return true;
}
