/* ISAM's copies of the pages that it has read itself. They are copies so that it holds no pin.
 *
 * A page may lie in one of a few slots, and takes the one that was used longest ago. Pages never
 * change and serials are never given twice, so nothing has to be told when a file is closed.
 * A cache belongs to one thread.
 */
#ifndef ISAM_CACHE_H
#define ISAM_CACHE_H

#include "base/memory.h"

typedef struct {
    struct CacheSlot *slots;
    size_t sets;
    size_t payload_size;
    uint64_t clock;
} PageCache;

bool page_cache_init(PageCache *cache, size_t size, size_t payload_size, Error *error);
void page_cache_free(PageCache *cache);

/* The payload, with its slack, until the next page is added. NULL if the page is not there. */
const uint8_t *page_cache_find(PageCache *cache, uint64_t serial, uint64_t page);

bool page_cache_add(PageCache *cache, uint64_t serial, uint64_t page, const uint8_t *payload,
                    Error *error);

#endif
