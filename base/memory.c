#include "base/memory.h"

#include <stdlib.h>

#include "base/figure.h"
#include "base/pages.h"

enum {
    SLAB_SIZE = 768 * KIB,
    LARGEST_CUT = 24 * KIB,
    SLABS_A_BUDGET = 256, /* that it has room for at least, to get one */
    STOCK_SHARE = 4,      /* of what is in use, as much as a large vector grows by */
    LARGEST_STOCK_UP = 32 * MIB,
};

typedef struct {
    _Alignas(16) Budget *budget;
    uint64_t size : 63; /* with this header */
    uint64_t in_slab : 1;
} Header;

bool budget_exceeded(const Budget *budget, Error *error)
{
    error_set(error, STATUS_NO_MEMORY, "the memory limit of %s was reached",
              figure_bytes(budget->limit).text);
    error_hint(error, "allow more with --memory");
    return false;
}

static void refund_one(Budget *budget, size_t size)
{
    if (budget)
        atomic_fetch_sub_explicit(&budget->used, size, memory_order_relaxed);
}

static bool charge_one(Budget *budget, size_t size)
{
    size_t used = atomic_fetch_add_explicit(&budget->used, size, memory_order_relaxed) + size;
    if (used > budget->limit) {
        refund_one(budget, size);
        return false;
    }
    size_t peak = atomic_load_explicit(&budget->peak, memory_order_relaxed);
    while (peak < used && !atomic_compare_exchange_weak(&budget->peak, &peak, used))
        continue;
    return true;
}

static bool charge(Budget *budget, size_t size, Error *error)
{
    if (!budget)
        return true;
    if (!charge_one(budget, size))
        return budget_exceeded(budget, error);
    if (!budget->shared || charge_one(budget->shared, size))
        return true;
    refund_one(budget, size);
    budget_exceeded(budget->shared, error);
    error_hint(error, "all running queries share that limit: try again when fewer are running");
    return false;
}

static void trim_stock(Budget *budget)
{
    if (budget && budget->stock)
        page_stock_trim(budget->stock, budget_room(budget));
}

bool budget_charge(Budget *budget, size_t size, Error *error)
{
    bool ok = charge(budget, size, error);
    trim_stock(budget);
    return ok;
}

void budget_refund(Budget *budget, size_t size)
{
    refund_one(budget, size);
    refund_one(budget ? budget->shared : NULL, size);
}

/* The sanitizers watch only what comes from malloc. */
#if UNDER_ASAN || UNDER_TSAN
#define LEAST_MAPPED SIZE_MAX
#define HAS_SLABS false
#else
#define LEAST_MAPPED HUGE_PAGE
#define HAS_SLABS true
#endif

static bool is_mapped(size_t size)
{
    return size >= LEAST_MAPPED;
}

static PageStock *stock_of(const Budget *budget)
{
    return budget ? budget->stock : NULL;
}

static Header *obtain(Budget *budget, size_t size, bool zeroed)
{
    if (is_mapped(size))
        return pages_map(stock_of(budget), size, zeroed);
    return zeroed ? calloc(1, size) : malloc(size);
}

static void release(Header *header)
{
    if (is_mapped(header->size))
        pages_unmap(stock_of(header->budget), header, header->size);
    else
        free(header);
}

static Header *move(Header *old, size_t size)
{
    if (!is_mapped(old->size) && !is_mapped(size))
        return realloc(old, size);
    if (is_mapped(old->size) && is_mapped(size))
        return pages_remap(stock_of(old->budget), old, old->size, size);
    Header *header = obtain(old->budget, size, false);
    if (header) {
        memcpy(header, old, MIN(size, old->size));
        release(old);
    }
    return header;
}

void budget_open_stock(Budget *budget)
{
    budget->stock = is_mapped(budget->limit) ? page_stock_create(budget->limit) : NULL;
}

void budget_close_stock(Budget *budget)
{
    page_stock_destroy(budget->stock);
    budget->stock = NULL;
}

void budget_drain_stock(Budget *budget)
{
    page_stock_drain(budget->stock);
}

void budget_stock_up(Budget *budget)
{
    size_t room = budget_room(budget), wanted = (budget->limit - room) / STOCK_SHARE;
    page_stock_top_up(budget->stock, MIN(MIN(wanted, room), (size_t)LARGEST_STOCK_UP));
}

void budget_open_slab(Budget *budget)
{
    size_t room = MIN(budget_room(budget), budget_room(budget->shared));
    if (HAS_SLABS && room / SLAB_SIZE >= SLABS_A_BUDGET)
        budget->slab = memory_alloc(budget, 1, SLAB_SIZE, &(Error){0});
}

void budget_close_slab(Budget *budget)
{
    memory_free(budget->slab);
    budget->slab = NULL;
}

/* NULL if it must come from the heap. */
static Header *cut_from_slab(Budget *budget, size_t size)
{
    size = (size + sizeof(Header) - 1) / sizeof(Header) * sizeof(Header);
    if (!budget || !budget->slab || size > LARGEST_CUT ||
        atomic_load_explicit(&budget->cut, memory_order_relaxed) >= SLAB_SIZE)
        return NULL;
    size_t at = atomic_fetch_add_explicit(&budget->cut, size, memory_order_relaxed);
    return at + size <= SLAB_SIZE ? (Header *)(void *)(budget->slab + at) : NULL;
}

static void *allocate(Budget *budget, Header *old, size_t count, size_t item, bool zeroed,
                      Error *error)
{
    size_t size;
    if (__builtin_mul_overflow(count, item, &size) || size > SIZE_MAX / 4) {
        error_set(error, STATUS_NO_MEMORY, "out of memory");
        return NULL;
    }
    /* At least a byte, so that the pointer lies inside its block, where leak checkers look. */
    size = sizeof(Header) + MAX(size, 1);
    Header *piece = old ? NULL : cut_from_slab(budget, size);
    if (piece) {
        *piece = (Header){budget, size & INT64_MAX, true};
        return zeroed ? memset(piece + 1, 0, size - sizeof *piece) : piece + 1;
    }
    if (is_mapped(size))
        size = MAX((size + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE, HUGE_PAGE);

    size_t held = old ? old->size : 0;
    size_t growth = size > held ? size - held : 0;
    if (!charge(budget, growth, error))
        return NULL;
    Header *header = old ? move(old, size) : obtain(budget, size, zeroed);
    if (!header) {
        budget_refund(budget, growth);
        error_set(error, STATUS_NO_MEMORY, "out of memory: the system refused %zu bytes", size);
        return NULL;
    }
    if (size < held)
        budget_refund(budget, held - size);
    trim_stock(budget);
    *header = (Header){budget, size & INT64_MAX};
    return header + 1;
}

void *memory_alloc(Budget *budget, size_t count, size_t size, Error *error)
{
    return allocate(budget, NULL, count, size, false, error);
}

void *memory_zeroed(Budget *budget, size_t count, size_t size, Error *error)
{
    return allocate(budget, NULL, count, size, true, error);
}

void *memory_resize(Budget *budget, void *memory, size_t count, size_t size, Error *error)
{
    Header *old = memory ? (Header *)memory - 1 : NULL;
    if (!old || !old->in_slab)
        return allocate(old ? old->budget : budget, old, count, size, false, error);
    void *moved = allocate(old->budget, NULL, count, size, false, error);
    return moved ? memcpy(moved, memory, MIN(count * size, old->size - sizeof *old)) : NULL;
}

void memory_free(void *memory)
{
    if (!memory)
        return;
    Header *header = (Header *)memory - 1;
    if (header->in_slab)
        return;
    budget_refund(header->budget, header->size);
    release(header);
}
