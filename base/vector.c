#include "base/vector.h"

enum {
    LEAST_CAPACITY = 8
};

void *vector_grow(Budget *budget, void *items, size_t *capacity, size_t total, size_t size,
                  Error *error)
{
    /* A large vector is remapped, not copied, so it can afford smaller steps. */
    size_t step = *capacity * size < 16 * MIB ? *capacity : *capacity / 4;
    if (budget)
        step = MIN(step, budget->limit / VECTOR_STEP_SHARE / size);
    size_t wanted = MAX(total, MAX(*capacity + step, (size_t)LEAST_CAPACITY));
    void *grown = memory_resize(budget, items, wanted, size, error);
    if (!grown)
        return items;
    *capacity = wanted;
    return grown;
}
