/* A growing array of any type:
 *
 *     VECTOR(uint64_t) ids = {.budget = budget};
 *     if (!vector_push(&ids, id, error))
 *         ...
 *     vector_free(&ids);
 *
 * The macros evaluate the vector more than once. Growth moves the items. One thread at a time may
 * change each, or many may read it.
 */
#ifndef BASE_VECTOR_H
#define BASE_VECTOR_H

#include "base/memory.h"

/* Room that is not yet needed never takes more than this share of a budget. */
enum {
    VECTOR_STEP_SHARE = 32
};

#define VECTOR(type)             \
    struct {                     \
        __typeof__(type) *items; \
        size_t count, capacity;  \
        Budget *budget;          \
    }

/* Makes room for `total` items in all. */
#define vector_reserve(vector, total, error)                                                \
    ((total) <= (vector)->capacity ||                                                       \
     ((vector)->items = vector_grow((vector)->budget, (vector)->items, &(vector)->capacity, \
                                    (total), sizeof *(vector)->items, error),               \
      (total) <= (vector)->capacity))

/* Sets the count. Items that this adds are not initialized. */
#define vector_resize(vector, total, error) \
    (vector_reserve(vector, total, error) && ((vector)->count = (total), true))

#define vector_push(vector, item, error)                   \
    (vector_reserve(vector, (vector)->count + 1, error) && \
     ((vector)->items[(vector)->count] = (item), (vector)->count++, true))

/* Leaves the vector empty and usable. */
#define vector_free(vector)                                        \
    (memory_free((void *)(vector)->items), (vector)->items = NULL, \
     (void)((vector)->count = (vector)->capacity = 0))

/* For the macros: returns the items, which a failure leaves where and as many as they were. */
void *vector_grow(Budget *budget, void *items, size_t *capacity, size_t total, size_t size,
                  Error *error);

#endif
