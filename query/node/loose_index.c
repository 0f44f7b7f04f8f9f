#include "query/node/loose_index.h"

LooseIndex loose_index_make(RowRun right, size_t key_count, Budget *budget)
{
    return (LooseIndex){right, key_count, .order.budget = budget};
}

static unsigned mask_of(const LooseIndex *index, RowRun run, size_t row)
{
    unsigned mask = 0;
    for (size_t k = 0; k < index->key_count; k++)
        mask |= (unsigned)(block_id(run.block, run.map[k], run.first + row) != ID_NONE) << k;
    return mask;
}

/* The same rows with the keys outside `mask` unbound. */
static RowRun blanked(const LooseIndex *index, RowRun run, unsigned mask,
                      uint32_t map[LOOSE_MOST_KEYS])
{
    for (size_t k = 0; k < index->key_count; k++)
        map[k] = mask >> k & 1 ? run.map[k] : NO_COLUMN;
    run.map = map;
    return run;
}

/* A counting sort, as in the join table. */
static void place_rows(LooseIndex *index, LooseView *view, const uint32_t *numbers)
{
    uint32_t *starts = view->starts;
    size_t rows = index->right.count;
    starts[0] = starts[1] = (uint32_t)index->order.count;
    for (size_t row = 0; row < rows; row++)
        starts[numbers[row] + 2]++;
    for (size_t key = 0; key < view->keys.rows.rows; key++)
        starts[key + 2] += starts[key + 1];
    for (size_t row = 0; row < rows; row++)
        index->order.items[starts[numbers[row] + 1]++] = (uint32_t)row;
    index->order.count += rows;
}

static bool make_view(LooseIndex *index, unsigned mask, Error *error)
{
    LooseView *view = &index->views[mask];
    Budget *budget = index->order.budget;
    size_t rows = index->right.count;
    if (index->order.count + rows > INT32_MAX)
        return fail(error, STATUS_LIMIT, "a hash table would pass %d entries", INT32_MAX);
    view->keys = row_set_make(index->key_count, budget);
    uint32_t map[LOOSE_MOST_KEYS], *numbers = memory_alloc(budget, rows, sizeof *numbers, error);
    bool ok =
        numbers &&
        row_set_add(&view->keys, blanked(index, index->right, mask, map), numbers, error) &&
        vector_reserve(&index->order, index->order.count + rows, error) &&
        (view->starts = memory_zeroed(budget, view->keys.rows.rows + 2, sizeof(uint32_t), error));
    if (ok)
        place_rows(index, view, numbers);
    for (size_t row = 0; ok && row < rows; row++)
        view->parts |= 1U << (mask_of(index, index->right, row) & mask);
    memory_free(numbers);
    return ok;
}

bool loose_index_probe(LooseIndex *index, RowRun left, unsigned part, uint32_t *begin,
                       uint32_t *end, Error *error)
{
    uint32_t map[LOOSE_MOST_KEYS];
    RowRun keys = blanked(index, left, part, map);
    for (size_t row = 0; row < left.count; row += keys.count) {
        unsigned mask = mask_of(index, left, row);
        keys.first = left.first + row;
        keys.count = 1;
        while (row + keys.count < left.count && mask_of(index, left, row + keys.count) == mask)
            keys.count++;
        const LooseView *view = &index->views[mask];
        if (!view->starts && !make_view(index, mask, error))
            return false;
        bool any = view->parts >> part & 1;
        if (any)
            row_set_find(&view->keys, keys, begin + row);
        for (size_t i = row; i < row + keys.count; i++) {
            uint32_t key = any ? begin[i] : NO_ROW;
            begin[i] = key == NO_ROW ? 0 : view->starts[key];
            end[i] = key == NO_ROW ? 0 : view->starts[key + 1];
        }
    }
    return true;
}

void loose_index_free(LooseIndex *index)
{
    for (LooseView *view = index->views; view < index->views + LOOSE_MASKS; view++) {
        row_set_free(&view->keys);
        memory_free(view->starts);
    }
    vector_free(&index->order);
    *index = (LooseIndex){0};
}
