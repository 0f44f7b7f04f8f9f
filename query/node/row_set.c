#include "query/node/row_set.h"

#include "base/hash.h"

enum {
    BATCH = 256,
    CACHED_SLOTS = 1 << 15, /* a larger table is worth prefetching from; a smaller is kept sparse */
    ANY_WIDTH = 3,          /* narrower rows get loops of their own */
};

/* A batch of rows, with their hashes. */
typedef struct {
    RowRun run;
    size_t columns;
    const TermId *ids[ANY_WIDTH - 1];
    uint64_t hashes[BATCH];
} Batch;

RowSet row_set_make(size_t columns, Budget *budget)
{
    return (RowSet){block_make(columns, budget), {.budget = budget}, hash_process_seed()};
}

static const TermId *run_column(RowRun run, size_t column)
{
    static const TermId unbound[BATCH];
    uint32_t source = run.map ? run.map[column] : (uint32_t)column;
    return source == NO_COLUMN ? unbound : run.block->column[source] + run.first;
}

static void take_batch(const RowSet *set, RowRun run, size_t done, Batch *batch)
{
    run = (RowRun){run.block, run.map, run.first + done, MIN(run.count - done, (size_t)BATCH)};
    batch->run = run;
    batch->columns = set->rows.columns;
    uint64_t *hashes = batch->hashes;
    column_fill(hashes, set->seed, run.count);
    for (size_t c = 0; c < batch->columns; c++) {
        const TermId *ids = run_column(run, c);
        if (c < COUNT_OF(batch->ids))
            batch->ids[c] = ids;
        for (size_t i = 0; i < run.count; i++)
            hashes[i] = hash_mix(hashes[i], ids[i]);
    }
    Table table = set->table;
    for (size_t i = 0; table.capacity > CACHED_SLOTS && i < run.count; i++)
        table_prefetch(&table, hashes[i]);
}

static ALWAYS_INLINE bool rows_equal(TermId *const *held, uint32_t number, const Batch *batch,
                                     size_t row, size_t width)
{
    if (width < ANY_WIDTH)
        return held[0][number] == batch->ids[0][row] &&
               (width == 1 || held[1][number] == batch->ids[1][row]);
    for (size_t c = 0; c < batch->columns; c++)
        if (held[c][number] != run_column(batch->run, c)[row])
            return false;
    return true;
}

/* The table is a copy, which the compiler can keep in registers. Returns its new count. */
static ALWAYS_INLINE size_t look_up(Table table, TermId *const *held, const Batch *batch,
                                    uint32_t *numbers, size_t width, bool add)
{
    for (size_t i = 0, count = batch->run.count; i < count; i++) {
        TableProbe probe = table_probe(&table, batch->hashes[i]);
        uint32_t number = NO_ROW;
        bool found;
        do
            found = table_next(&table, &probe, &number);
        while (found && !rows_equal(held, number, batch, i, width));
        if (!found)
            number = add ? table_add(&table, &probe) : NO_ROW;
        for (size_t c = 0; add && !found && c < (width < ANY_WIDTH ? width : batch->columns); c++)
            held[c][number] = (width < ANY_WIDTH ? batch->ids[c] : run_column(batch->run, c))[i];
        numbers[i] = number;
    }
    return table.count;
}

static ALWAYS_INLINE size_t look_up_by_width(const RowSet *set, const Batch *batch,
                                             uint32_t *numbers, bool add)
{
    if (batch->columns == 1)
        return look_up(set->table, set->rows.column, batch, numbers, 1, add);
    if (batch->columns == 2)
        return look_up(set->table, set->rows.column, batch, numbers, 2, add);
    return look_up(set->table, set->rows.column, batch, numbers, ANY_WIDTH, add);
}

bool row_set_reserve(RowSet *set, size_t more, Error *error)
{
    /* Each collision is a branch that the processor guesses wrong. */
    size_t total = set->rows.rows + more, spare = total < CACHED_SLOTS / 2 ? total : 0;
    return table_reserve(&set->table, more + spare, error) &&
           block_reserve(&set->rows, total, error);
}

bool row_set_add(RowSet *set, RowRun run, uint32_t *numbers, Error *error)
{
    for (size_t done = 0; done < run.count; done += BATCH) {
        if (!row_set_reserve(set, MIN(run.count - done, (size_t)BATCH), error))
            return false;
        Batch batch;
        take_batch(set, run, done, &batch);
        set->rows.rows = set->table.count = look_up_by_width(set, &batch, numbers + done, true);
    }
    return true;
}

void row_set_find(const RowSet *set, RowRun run, uint32_t *numbers)
{
    for (size_t done = 0; done < run.count; done += BATCH) {
        Batch batch;
        take_batch(set, run, done, &batch);
        look_up_by_width(set, &batch, numbers + done, false);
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
