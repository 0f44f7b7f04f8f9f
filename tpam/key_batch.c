#include "tpam/key_batch.h"

/* The columns of the bindings that are in the key, most significant first. */
typedef struct {
    const TermId *ids[ISAM_COLUMNS];
    size_t count;
} Varying;

KeyBatch key_batch_make(unsigned width, Budget *budget)
{
    return (KeyBatch){
        block_make(width, budget),
        .rows.budget = budget,
        .starts.budget = budget,
        .pairs.budget = budget,
    };
}

static inline int compare_rows(const Varying *varying, size_t a, size_t b)
{
    for (size_t c = 0; c < varying->count; c++)
        if (varying->ids[c][a] != varying->ids[c][b])
            return varying->ids[c][a] < varying->ids[c][b] ? -1 : 1;
    return 0;
}

static bool sort_rows(KeyBatch *batch, const Varying *varying, Error *error)
{
    size_t count = batch->rows.count, sorted = 1;
    uint32_t *rows = batch->rows.items;
    for (uint32_t row = 0; row < count; row++)
        rows[row] = row;
    while (sorted < count && compare_rows(varying, sorted - 1, sorted) <= 0)
        sorted++;
    if (sorted >= count)
        return true;
    if (!vector_resize(&batch->pairs, 2 * count, error))
        return false;
    SortPair *pairs = batch->pairs.items;
    for (size_t c = varying->count; c-- > 0;) {
        for (size_t i = 0; i < count; i++)
            pairs[i] = (SortPair){varying->ids[c][rows[i]], rows[i]};
        sort_pairs(pairs, pairs + count, count);
        for (size_t i = 0; i < count; i++)
            rows[i] = (uint32_t)pairs[i].value;
    }
    return true;
}

bool key_batch_fill(KeyBatch *batch, const KeyPart *parts, const Block *bindings, Error *error)
{
    Block *keys = &batch->keys;
    size_t count = bindings ? bindings->rows : 1;
    Varying varying = {0};
    for (size_t c = 0; bindings && c < keys->columns; c++)
        if (parts[c].column != NO_COLUMN)
            varying.ids[varying.count++] = bindings->column[parts[c].column];
    keys->rows = 0;
    if (!vector_resize(&batch->rows, count, error) ||
        !vector_resize(&batch->starts, count + 1, error) || !block_reserve(keys, count, error) ||
        !sort_rows(batch, &varying, error))
        return false;

    const uint32_t *rows = batch->rows.items;
    uint32_t *starts = batch->starts.items;
    size_t distinct = 0;
    for (uint32_t i = 0; i < count; i++) {
        starts[distinct] = i;
        distinct += i == 0 || compare_rows(&varying, rows[i - 1], rows[i]) != 0;
    }
    starts[distinct] = (uint32_t)count;
    keys->rows = distinct;
    for (size_t c = 0; c < keys->columns; c++) {
        if (!bindings || parts[c].column == NO_COLUMN) {
            column_fill(keys->column[c], parts[c].constant, distinct);
            continue;
        }
        const TermId *ids = bindings->column[parts[c].column];
        for (size_t k = 0; k < distinct; k++)
            keys->column[c][k] = ids[rows[starts[k]]];
    }
    return true;
}

IsamMatch key_batch_match(const KeyBatch *batch)
{
    IsamMatch match = {ISAM_EQUAL, (unsigned)batch->keys.columns, batch->keys.rows};
    for (size_t c = 0; c < batch->keys.columns; c++)
        match.keys[c] = batch->keys.column[c];
    return match;
}

void key_batch_free(KeyBatch *batch)
{
    block_free(&batch->keys);
    vector_free(&batch->rows);
    vector_free(&batch->starts);
    vector_free(&batch->pairs);
}
