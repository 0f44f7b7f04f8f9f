#include "query/node/row_set.h"

#include "base/hash.h"

enum {
    BATCH = 256,
    CACHED_SLOTS = 1 << 15, /* a larger table is worth prefetching from */
};

RowSet row_set_make(size_t columns, Budget *budget)
{
    return (RowSet){block_make(columns, budget), {.budget = budget}, hash_process_seed()};
}

/* NULL for a column that is unbound throughout. */
static const TermId *run_column(RowRun run, size_t column)
{
    uint32_t source = run.map ? run.map[column] : (uint32_t)column;
    return source == NO_COLUMN ? NULL : run.block->column[source] + run.first;
}

static void hash_rows(const RowSet *set, RowRun run, uint64_t *hashes)
{
    column_fill(hashes, set->seed, run.count);
    for (size_t c = 0; c < set->rows.columns; c++) {
        const TermId *ids = run_column(run, c);
        for (size_t i = 0; i < run.count; i++)
            hashes[i] = hash_mix(hashes[i], ids ? ids[i] : ID_NONE);
    }
    for (size_t i = 0; set->table.capacity > CACHED_SLOTS && i < run.count; i++)
        table_prefetch(&set->table, hashes[i]);
}

/* The first two columns are at hand, since most keys have no more. */
typedef struct {
    RowRun run;
    size_t columns;
    const TermId *ids[2];
} Keys;

static Keys keys_of(const RowSet *set, RowRun run)
{
    static const TermId unbound[BATCH];
    Keys keys = {run, set->rows.columns, {unbound, unbound}};
    for (size_t c = 0; c < MIN(keys.columns, COUNT_OF(keys.ids)); c++)
        if (run_column(run, c))
            keys.ids[c] = run_column(run, c);
    return keys;
}

static inline TermId key_id(const Keys *keys, size_t column, size_t row)
{
    const TermId *ids =
        column < COUNT_OF(keys->ids) ? keys->ids[column] : run_column(keys->run, column);
    return ids ? ids[row] : ID_NONE;
}

static inline uint32_t find_row(const RowSet *set, const Keys *keys, size_t row, TableProbe *probe)
{
    for (uint32_t number; table_next(&set->table, probe, &number);) {
        size_t c = 0;
        while (c < keys->columns && set->rows.column[c][number] == key_id(keys, c, row))
            c++;
        if (c == keys->columns)
            return number;
    }
    return NO_ROW;
}

static RowRun next_batch(RowRun run, size_t done)
{
    return (RowRun){run.block, run.map, run.first + done, MIN(run.count - done, (size_t)BATCH)};
}

bool row_set_add(RowSet *set, RowRun run, uint32_t *numbers, Error *error)
{
    for (size_t done = 0; done < run.count; done += BATCH, numbers += BATCH) {
        RowRun batch = next_batch(run, done);
        if (!table_reserve(&set->table, batch.count, error) ||
            !block_reserve(&set->rows, set->rows.rows + batch.count, error))
            return false;
        uint64_t hashes[BATCH];
        hash_rows(set, batch, hashes);
        Keys keys = keys_of(set, batch);
        for (size_t i = 0; i < batch.count; i++) {
            TableProbe probe = table_probe(&set->table, hashes[i]);
            uint32_t number = find_row(set, &keys, i, &probe);
            if (number == NO_ROW) {
                number = table_add(&set->table, &probe);
                for (size_t c = 0; c < keys.columns; c++)
                    set->rows.column[c][number] = key_id(&keys, c, i);
            }
            numbers[i] = number;
        }
        set->rows.rows = set->table.count;
    }
    return true;
}

void row_set_find(const RowSet *set, RowRun run, uint32_t *numbers)
{
    for (size_t done = 0; done < run.count; done += BATCH, numbers += BATCH) {
        RowRun batch = next_batch(run, done);
        uint64_t hashes[BATCH];
        hash_rows(set, batch, hashes);
        Keys keys = keys_of(set, batch);
        for (size_t i = 0; i < batch.count; i++) {
            TableProbe probe = table_probe(&set->table, hashes[i]);
            numbers[i] = find_row(set, &keys, i, &probe);
        }
    }
}

size_t row_set_news(size_t before, RowRun run, uint32_t *numbers)
{
    size_t count = 0;
    for (size_t i = 0; i < run.count; i++) {
        bool added = numbers[i] == before + count;
        numbers[count] = (uint32_t)(run.first + i);
        count += added;
    }
    return count;
}

void row_set_clear(RowSet *set)
{
    set->rows.rows = 0;
    table_clear(&set->table);
}

void row_set_free(RowSet *set)
{
    block_free(&set->rows);
    table_free(&set->table);
}
