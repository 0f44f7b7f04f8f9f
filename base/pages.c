#include "base/pages.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum {
    MOST_PAGES = 8192 /* each that has moved is a mapping, and a process has about 65,000 */
};

struct PageStock {
    pthread_mutex_t lock;
    atomic_size_t count;
    size_t capacity;
    char *pages[];
};

PageStock *page_stock_create(size_t most)
{
    size_t capacity = most / HUGE_PAGE;
    PageStock *stock =
        capacity <= MOST_PAGES ? malloc(sizeof *stock + capacity * sizeof *stock->pages) : NULL;
    if (stock)
        *stock = (PageStock){PTHREAD_MUTEX_INITIALIZER, .capacity = capacity};
    return stock;
}

/* NULL unless it has more than `kept`. */
static char *take_page(PageStock *stock, size_t kept)
{
    if (!stock || stock->count <= kept)
        return NULL;
    pthread_mutex_lock(&stock->lock);
    char *page = stock->count > kept ? stock->pages[--stock->count] : NULL;
    pthread_mutex_unlock(&stock->lock);
    return page;
}

void page_stock_trim(PageStock *stock, size_t size)
{
    for (char *page; (page = take_page(stock, size / HUGE_PAGE));)
        munmap(page, HUGE_PAGE);
}

void page_stock_drain(PageStock *stock)
{
    if (!stock)
        return;
    pthread_mutex_lock(&stock->lock);
    stock->capacity = 0;
    pthread_mutex_unlock(&stock->lock);
    page_stock_trim(stock, 0);
}

void page_stock_destroy(PageStock *stock)
{
    page_stock_trim(stock, 0);
    if (stock)
        pthread_mutex_destroy(&stock->lock);
    free(stock);
}

/* The last pages go in first, since they are the likeliest never to have been touched. */
void pages_unmap(PageStock *stock, void *block, size_t size)
{
    if (stock) {
        pthread_mutex_lock(&stock->lock);
        while (size && stock->count < stock->capacity)
            stock->pages[stock->count++] = (char *)block + (size -= HUGE_PAGE);
        pthread_mutex_unlock(&stock->lock);
    }
    if (size)
        munmap(block, size);
}

/* Not every kernel aligns a mapping to huge pages. */
static char *map_fresh(size_t size)
{
    char *mapped =
        mmap(NULL, size + HUGE_PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapped == MAP_FAILED)
        return NULL;
    size_t before = -(uintptr_t)mapped % HUGE_PAGE;
    if (before)
        munmap(mapped, before);
    munmap(mapped + before + size, HUGE_PAGE - before);
    madvise(mapped + before, size, MADV_HUGEPAGE);
    return mapped + before;
}

void page_stock_top_up(PageStock *stock, size_t size)
{
    char *page = stock && stock->count < size / HUGE_PAGE ? map_fresh(HUGE_PAGE) : NULL;
    if (!page)
        return;
    *page = 0;
    pages_unmap(stock, page, HUGE_PAGE);
}

/* Afterwards nothing is mapped at `from`. */
static void move_page(char *from, char *to)
{
    if (mremap(from, HUGE_PAGE, HUGE_PAGE, MREMAP_MAYMOVE | MREMAP_FIXED, to) != MAP_FAILED)
        return;
    memcpy(to, from, HUGE_PAGE);
    munmap(from, HUGE_PAGE);
}

/* Puts pages of the stock in the place of fresh ones, and says how many bytes that were. */
static size_t supply(PageStock *stock, char *fresh, size_t size)
{
    size_t done = 0;
    for (char *page; done < size && (page = take_page(stock, 0)); done += HUGE_PAGE)
        move_page(page, fresh + done);
    return done;
}

void *pages_map(PageStock *stock, size_t size, bool zeroed)
{
    char *block = map_fresh(size);
    size_t used = block ? supply(stock, block, size) : 0;
    return zeroed && used ? memset(block, 0, used) : block;
}

/* A block with pages of a stock is many mappings, which one call cannot move. */
void *pages_remap(PageStock *stock, void *block, size_t old_size, size_t size)
{
    if (size <= old_size) {
        pages_unmap(stock, (char *)block + size, old_size - size);
        return block;
    }
    if (!stock) {
        void *moved = mremap(block, old_size, size, MREMAP_MAYMOVE);
        return moved == MAP_FAILED ? NULL : moved;
    }
    char *grown = map_fresh(size);
    for (size_t at = 0; grown && at < old_size; at += HUGE_PAGE)
        move_page((char *)block + at, grown + at);
    if (grown)
        supply(stock, grown + old_size, size - old_size);
    return grown;
}
