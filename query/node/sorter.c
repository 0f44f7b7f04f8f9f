#include "query/node/sorter.h"

#include "base/sort.h"

enum {
    RUN_ROWS = 1 << 15,
    TOP_SLACK = 64, /* a top-k is pruned at twice k and this many rows */
};

Sorter sorter_make(const SortDetail *detail, size_t columns, Budget *budget)
{
    return (Sorter){
        .detail = detail,
        .rows = block_make(columns, budget),
        .keys.budget = budget,
        .values.budget = budget,
        .order.budget = budget,
        .runs.budget = budget,
        .numbers.budget = budget,
        .prefixes.budget = budget,
    };
}

static SortKey *keys_of(const Sorter *sorter, size_t row)
{
    return sorter->keys.items + row * sorter->detail->count;
}

static int compare_rows(void *context, uint32_t a, uint32_t b)
{
    const Sorter *sorter = context;
    const SortKey *x = keys_of(sorter, a), *y = keys_of(sorter, b);
    for (size_t k = 0; k < sorter->detail->count; k++) {
        int order = COMPARE(x[k].prefix, y[k].prefix);
        if (order == 0 && x[k].value != y[k].value)
            order = value_order(x[k].value, y[k].value);
        if (order)
            return sorter->detail->keys[k].descending ? -order : order;
    }
    return COMPARE(a, b);
}

/* Makes a run of the rows that are in none. */
static bool sort_run(Sorter *sorter, Error *error)
{
    SortRun run = {(uint32_t)sorter->order.count, (uint32_t)sorter->rows.rows};
    if (run.at == run.end)
        return true;
    if (!vector_resize(&sorter->order, run.end, error) ||
        !vector_resize(&sorter->numbers, run.end - run.at, error))
        return false;
    for (uint32_t row = run.at; row < run.end; row++)
        sorter->order.items[row] = row;
    sort_numbers(sorter->order.items + run.at, sorter->numbers.items, run.end - run.at,
                 compare_rows, sorter);
    return vector_push(&sorter->runs, run, error);
}

static bool keep_value(Sorter *sorter, SortKey *key, Value value, Error *error)
{
    Value *kept = arena_clone(&sorter->values, &value, 1, sizeof value, error);
    key->value = kept;
    return kept && value_keep(&sorter->values, kept, error);
}

static size_t rows_to_prune(const Sorter *sorter)
{
    return 2 * sorter->detail->limit + TOP_SLACK;
}

/* Leaves the first `limit` rows, in their order, and frees the text of the others. */
static bool prune(Sorter *sorter, Error *error)
{
    size_t count = sorter->detail->limit, width = sorter->detail->count;
    Sorter top = sorter_make(sorter->detail, sorter->rows.columns, sorter->rows.budget);
    bool ok = sort_run(sorter, error) && block_reserve(&top.rows, count, error) &&
              vector_resize(&top.keys, count * width, error);
    for (size_t i = 0; ok && i < count * width; i++) {
        SortKey *key = &top.keys.items[i];
        *key = keys_of(sorter, sorter->order.items[i / width])[i % width];
        ok = !key->value || keep_value(&top, key, *key->value, error);
    }
    if (ok)
        block_pick(&top.rows, &sorter->rows, NULL, sorter->order.items, count);
    top.pruned = true;
    top.prefixes = sorter->prefixes; /* more of their block may follow */
    sorter->prefixes.items = NULL;
    sorter_free(sorter);
    *sorter = top;
    return ok;
}

/* As compare_rows, for a new row and the last of the top rows, by the first `width` keys. */
static int compare_with_top(const Sorter *sorter, const ValueColumn *columns, size_t width,
                            size_t row)
{
    const SortKey *last = keys_of(sorter, sorter->detail->limit - 1);
    for (size_t k = 0; k < width; k++) {
        int order = COMPARE(sorter->prefixes.items[k * columns->rows + row], last[k].prefix);
        if (order == 0 && last[k].value) {
            Value value = column_value(&columns[k], row);
            order = value_order(&value, last[k].value);
        }
        if (order)
            return sorter->detail->keys[k].descending ? -order : order;
    }
    return 0;
}

static bool take_prefixes(Sorter *sorter, const ValueColumn *keys, size_t width, Error *error)
{
    if (!vector_resize(&sorter->prefixes, width * keys->rows, error))
        return false;
    for (size_t k = 0; k < width; k++)
        column_order_keys(&keys[k], sorter->prefixes.items + k * keys->rows);
    return true;
}

/* Lists those of `*count` rows from `first` on that may belong to the top, as far as `width` keys
 * tell. A full tie does not. */
static const uint32_t *sift(Sorter *sorter, const ValueColumn *keys, size_t width, size_t first,
                            size_t *count, Error *error)
{
    if (!vector_resize(&sorter->numbers, *count, error))
        return NULL;
    int bound = width < sorter->detail->count;
    size_t kept = 0;
    for (size_t row = first, end = first + *count; row < end; row++)
        if (!sorter->pruned || compare_with_top(sorter, keys, width, row) < bound)
            sorter->numbers.items[kept++] = (uint32_t)row;
    *count = kept;
    return sorter->numbers.items;
}

/* Of the listed rows, keeps those that `limit` others of them do not beat by the first prefix. */
static bool sift_among_themselves(Sorter *sorter, size_t *count, Error *error)
{
    size_t limit = sorter->detail->limit, most = rows_to_prune(sorter), held = 0;
    SortPair *best = memory_alloc(sorter->rows.budget, 2 * most, sizeof *best, error);
    if (!best)
        return false;
    uint64_t flip = sorter->detail->keys[0].descending ? UINT64_MAX : 0, last = UINT64_MAX;
    const uint64_t *prefixes = sorter->prefixes.items;
    uint32_t *rows = sorter->numbers.items;
    for (size_t i = 0; i < *count; i++) {
        best[held].key = prefixes[rows[i]] ^ flip;
        held += best[held].key < last;
        if (held == most || (i + 1 == *count && held >= limit)) {
            sort_pairs(best, best + most, held);
            held = limit;
            last = best[limit - 1].key;
        }
    }
    memory_free(best);
    size_t kept = 0;
    for (size_t i = 0; i < *count; i++)
        if ((prefixes[rows[i]] ^ flip) <= last)
            rows[kept++] = rows[i];
    *count = kept;
    return true;
}

bool sorter_prunes(const Sorter *sorter)
{
    return sorter->detail->limit > 0 && sorter->detail->limit <= RUN_ROWS;
}

const uint32_t *sorter_sift(Sorter *sorter, const ValueColumn *first_key, size_t *count,
                            Error *error)
{
    *count = first_key->rows;
    bool ok = take_prefixes(sorter, first_key, 1, error) &&
              sift(sorter, first_key, 1, 0, count, error) &&
              (*count < rows_to_prune(sorter) || sift_among_themselves(sorter, count, error));
    return ok ? sorter->numbers.items : NULL;
}

static bool add_keys(Sorter *sorter, const ValueColumn *columns, const uint32_t *picks,
                     size_t count, Error *error)
{
    size_t width = sorter->detail->count, first = sorter->rows.rows;
    if (!vector_resize(&sorter->keys, (first + count) * width, error))
        return false;
    for (size_t k = 0; k < width; k++) {
        const TermId *cells = columns[k].cells;
        for (size_t i = 0; i < count; i++) {
            SortKey *key = keys_of(sorter, first + i) + k;
            *key = (SortKey){sorter->prefixes.items[k * columns->rows + picks[i]]};
            if (order_key_decides(key->prefix))
                continue;
            if (i > 0 && cells[picks[i]] == cells[picks[i - 1]])
                key->value = (key - width)->value;
            else if (!keep_value(sorter, key, column_value(&columns[k], picks[i]), error))
                return false;
        }
    }
    return true;
}

static bool add_rows(Sorter *sorter, const Block *block, const uint32_t *map,
                     const ValueColumn *keys, size_t first, size_t count, Error *error)
{
    const uint32_t *picks = sift(sorter, keys, sorter->detail->count, first, &count, error);
    if (!picks || !block_reserve(&sorter->rows, sorter->rows.rows + count, error) ||
        !add_keys(sorter, keys, picks, count, error))
        return false;
    block_pick(&sorter->rows, block, map, picks, count);
    return true;
}

/* In slices that double, so that even of the first block few rows are kept and sorted. */
static bool add_to_top(Sorter *sorter, const Block *block, const uint32_t *map,
                       const ValueColumn *keys, Error *error)
{
    size_t most = rows_to_prune(sorter);
    for (size_t first = 0, count; first < keys->rows; first += count) {
        count = MIN(MAX(first, most), keys->rows - first);
        if (!add_rows(sorter, block, map, keys, first, count, error) ||
            (sorter->rows.rows >= most && !prune(sorter, error)))
            return false;
    }
    return true;
}

bool sorter_add(Sorter *sorter, const Block *block, const uint32_t *map, const ValueColumn *keys,
                Error *error)
{
    const SortDetail *detail = sorter->detail;
    if (!take_prefixes(sorter, keys, detail->count, error))
        return false;
    if (sorter_prunes(sorter))
        return add_to_top(sorter, block, map, keys, error);
    return add_rows(sorter, block, map, keys, 0, keys->rows, error) &&
           (sorter->rows.rows - sorter->order.count < RUN_ROWS || sort_run(sorter, error));
}

static bool run_precedes(Sorter *sorter, SortRun a, SortRun b)
{
    return compare_rows(sorter, sorter->order.items[a.at], sorter->order.items[b.at]) < 0;
}

static void sift_down(Sorter *sorter, size_t at)
{
    SortRun *heap = sorter->runs.items, run = heap[at];
    for (size_t child; (child = 2 * at + 1) < sorter->runs.count; at = child) {
        child +=
            child + 1 < sorter->runs.count && run_precedes(sorter, heap[child + 1], heap[child]);
        if (run_precedes(sorter, run, heap[child]))
            break;
        heap[at] = heap[child];
    }
    heap[at] = run;
}

bool sorter_finish(Sorter *sorter, Error *error)
{
    if (!sort_run(sorter, error))
        return false;
    for (size_t at = sorter->runs.count / 2; at-- > 0;)
        sift_down(sorter, at);
    return true;
}

bool sorter_give(Sorter *sorter, Block *out, size_t room)
{
    room = MIN(MIN(room, NODE_STEP_ROWS), sorter->detail->limit - sorter->given);
    if (sorter->runs.count == 0 || room == 0)
        return false;
    uint32_t picks[NODE_STEP_ROWS];
    size_t count = 0;
    do {
        SortRun *heap = sorter->runs.items;
        picks[count++] = sorter->order.items[heap->at++];
        if (heap->at == heap->end)
            *heap = heap[--sorter->runs.count];
        sift_down(sorter, 0);
    } while (sorter->runs.count && count < room);
    block_pick(out, &sorter->rows, NULL, picks, count);
    sorter->given += count;
    return sorter->runs.count > 0 && sorter->given < sorter->detail->limit;
}

void sorter_free(Sorter *sorter)
{
    block_free(&sorter->rows);
    vector_free(&sorter->keys);
    arena_free(&sorter->values);
    vector_free(&sorter->order);
    vector_free(&sorter->runs);
    vector_free(&sorter->numbers);
    vector_free(&sorter->prefixes);
}
