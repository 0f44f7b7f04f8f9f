/* Large blocks of memory, mapped on huge pages, and stocks of such pages: see budget_open_stock.
 * Private to base/memory.c. Any thread may call these. */
#ifndef BASE_PAGES_H
#define BASE_PAGES_H

#include "base/macros.h"

#define HUGE_PAGE (2 * MIB)

typedef struct PageStock PageStock;

/* For blocks of up to `most` bytes together. NULL if there can be none, which is no harm. */
PageStock *page_stock_create(size_t most);

/* Adds one fresh page if it has less than `size` bytes. Takes NULL. */
void page_stock_top_up(PageStock *stock, size_t size);

/* Gives pages back to the system until it has no more than `size` bytes. Takes NULL. */
void page_stock_trim(PageStock *stock, size_t size);

/* Gives all back, now and from now on. Takes NULL. */
void page_stock_drain(PageStock *stock);

/* Once its blocks have been unmapped. Takes NULL. */
void page_stock_destroy(PageStock *stock);

/* Sizes are multiples of HUGE_PAGE. A block has the same stock, or NULL, in all calls. NULL is
 * returned if the system refuses, and a block is then as it was. */
void *pages_map(PageStock *stock, size_t size, bool zeroed);
void *pages_remap(PageStock *stock, void *block, size_t old_size, size_t size);
void pages_unmap(PageStock *stock, void *block, size_t size);

#endif
