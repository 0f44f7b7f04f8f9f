/* The heap, and budgets that bound what a query or a load takes from it.
 *
 * All of the library's memory comes from here. An allocation remembers its size and its budget,
 * so any thread may free it. Large ones are mapped apart, on huge pages, and go back to the system
 * when they are freed, or to the budget's stock: the process holds no more than a budget allows.
 */
#ifndef BASE_MEMORY_H
#define BASE_MEMORY_H

#include <stdatomic.h>

#include "base/error.h"

/* Many threads may charge one budget. It must outlive what is charged to it. Wherever a budget
 * is asked for, NULL means no bound. */
typedef struct Budget {
    size_t limit;
    atomic_size_t used;
    atomic_size_t peak;
    struct Budget *shared;   /* one that is charged too, or NULL; it has none of its own */
    char *slab;              /* or NULL: see budget_open_slab */
    atomic_size_t cut;       /* of its bytes */
    struct PageStock *stock; /* or NULL: see budget_open_stock */
} Budget;

/* A short query makes hundreds of small allocations, which would take a seventh of its time. With
 * a slab, which is charged as a whole, the first are cut from that, and freeing them does nothing.
 * With little room there is none. It is closed when all that was charged has been freed. */
void budget_open_slab(Budget *budget);
void budget_close_slab(Budget *budget);

/* A page that is new to the process must be cleared by the system, and in a virtual machine often
 * be fetched from its host, which takes longer than most work on it. With a stock, the pages of
 * large allocations that are freed go into the next ones. The stock never outgrows the budget's
 * room. It is opened and closed while nothing is charged; a very large budget gets none. */
void budget_open_stock(Budget *budget);
void budget_close_stock(Budget *budget);

/* From now on the stock keeps nothing. */
void budget_drain_stock(Budget *budget);

/* Adds a fresh page to a stock that is low. Threads that call this often, outside their locks,
 * spare that wait to the one that makes a vector grow while it holds a lock. */
void budget_stock_up(Budget *budget);

bool budget_charge(Budget *budget, size_t size, Error *error);
void budget_refund(Budget *budget, size_t size);

/* How much more could be charged just now. */
static inline size_t budget_room(const Budget *budget)
{
    size_t used = budget ? atomic_load_explicit(&budget->used, memory_order_relaxed) : 0;
    return budget ? budget->limit - MIN(used, budget->limit) : SIZE_MAX;
}

/* Fails with the error that budget_charge gives. */
bool budget_exceeded(const Budget *budget, Error *error);

/* Room for `count` items of `size` bytes, aligned to 16. Room for nothing is not NULL. */
void *memory_alloc(Budget *budget, size_t count, size_t size, Error *error);
void *memory_zeroed(Budget *budget, size_t count, size_t size, Error *error);

/* Grows or shrinks `memory`, which may be NULL. After a failure it is as it was. */
void *memory_resize(Budget *budget, void *memory, size_t count, size_t size, Error *error);

void memory_free(void *memory);

#define NEW(type, budget, error) ((type *)memory_zeroed(budget, 1, sizeof(type), error))

#endif
