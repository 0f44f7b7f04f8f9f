#include "query/node/join_table.h"

enum {
    STEP_ROWS = 1 << 16,
    DIRECT_ENTRIES_A_ROW = 16,
    DIRECT_ENTRIES_FOR_PROBES = 1 << 22,
};

bool join_table_init(JoinTable *table, const Plan *join, Node *node, Error *error)
{
    Variables keys = ((const JoinDetail *)join->detail)->keys;
    VariableSet columns = join->children[1]->columns;
    *table = (JoinTable){
        .join = join,
        .rows = block_make(columns.count, node->run->budget),
        .span = {ID_MAX, 0},
        .keys = row_set_make(keys.count, node->run->budget),
        .key_columns = node_map(node, keys.items, keys.count, columns, error),
    };
    return table->key_columns != NULL;
}

/* An array by id costs its size to make, and saves a little on each row and each probe. */
static bool suits_direct_entries(const JoinTable *table)
{
    if (table->keys.rows.columns != 1 || table->rows.rows == 0)
        return false;
    double probes = MIN(table->join->children[0]->rows, (double)DIRECT_ENTRIES_FOR_PROBES);
    uint64_t most = table->rows.rows * DIRECT_ENTRIES_A_ROW + (uint64_t)probes;
    return table->span.high - table->span.low < MIN(most, (uint64_t)INT32_MAX);
}

static Step collect(JoinTable *table, Child *source, Error *error)
{
    Block *rows = &table->rows;
    if (!source->node) {
        Eval whole = eval_whole();
        return step_if(child_eval(source, &whole, error));
    }
    Step step = child_next(source, error);
    if (step == STEP_MORE) {
        size_t first = rows->rows;
        if (!block_reserve(rows, first + child_rows(source), error))
            return STEP_FAILED;
        node_copy(source, NULL, rows, SIZE_MAX);
        for (size_t i = first; table->keys.rows.columns && i < rows->rows; i++) {
            TermId id = block_id(rows, table->key_columns[0], i);
            table->span = (IdRange){MIN(table->span.low, id), MAX(table->span.high, id)};
        }
    }
    if (step != STEP_END)
        return step;
    child_stop(source);
    table->direct = suits_direct_entries(table);
    table->entries = table->direct ? table->span.high - table->span.low + 1 : rows->rows;
    table->entry_of = memory_alloc(rows->budget, rows->rows, sizeof(uint32_t), error);
    table->order = memory_alloc(rows->budget, rows->rows, sizeof(uint32_t), error);
    table->starts = memory_zeroed(rows->budget, table->entries + 3, sizeof(uint32_t), error);
    table->stage = TABLE_NUMBERING;
    return step_if(table->entry_of && table->order && table->starts);
}

/* A counting sort. The count of entry e is kept at e + 2 and its cursor at e + 1, so that the
 * cursors end as the starts. The entry after the last has no rows, and stands for every miss. */
static Step number_rows(JoinTable *table, Error *error)
{
    size_t first = table->done, count = MIN(table->rows.rows - first, (size_t)STEP_ROWS);
    uint32_t *entries = table->entry_of + first;
    RowRun run = {&table->rows, table->key_columns, first, count};
    if (!table->direct && !row_set_add(&table->keys, run, entries, error))
        return STEP_FAILED;
    for (size_t i = 0; table->direct && i < count; i++)
        entries[i] = (uint32_t)(block_id(run.block, run.map[0], first + i) - table->span.low);
    for (size_t i = 0; i < count; i++)
        table->starts[entries[i] + 2]++;
    table->done += count;
    if (table->done == table->rows.rows) {
        for (size_t e = 2; e < table->entries + 2; e++)
            table->starts[e] += table->starts[e - 1];
        table->done = 0;
        table->stage = TABLE_PLACING;
    }
    return STEP_MORE;
}

static void place_rows(JoinTable *table)
{
    size_t end = MIN(table->rows.rows, table->done + STEP_ROWS);
    for (size_t row = table->done; row < end; row++)
        table->order[table->starts[table->entry_of[row] + 1]++] = (uint32_t)row;
    table->done = end;
    if (end == table->rows.rows) {
        memory_free(table->entry_of);
        table->entry_of = NULL;
        table->stage = TABLE_BUILT;
    }
}

Step join_table_build(JoinTable *table, Child *source, Error *error)
{
    if (table->stage == TABLE_COLLECTING)
        return collect(table, source, error);
    if (table->stage == TABLE_NUMBERING)
        return number_rows(table, error);
    if (table->stage == TABLE_PLACING)
        place_rows(table);
    return table->stage == TABLE_BUILT ? STEP_END : STEP_MORE;
}

void join_table_probe(const JoinTable *table, RowRun run, uint32_t *begin, uint32_t *end)
{
    const uint32_t *starts = table->starts;
    size_t miss = table->entries;
    if (table->direct) {
        TermId low = table->span.low;
        for (size_t i = 0; i < run.count; i++) {
            size_t entry = MIN(block_id(run.block, run.map[0], run.first + i) - low, miss);
            begin[i] = starts[entry];
            end[i] = starts[entry + 1];
        }
        return;
    }
    row_set_find(&table->keys, run, begin);
    for (size_t i = 0; i < run.count; i++) {
        size_t entry = MIN(begin[i], miss);
        begin[i] = starts[entry];
        end[i] = starts[entry + 1];
    }
}

void join_table_free(JoinTable *table)
{
    block_free(&table->rows);
    row_set_free(&table->keys);
    memory_free(table->order);
    memory_free(table->starts);
    memory_free(table->entry_of);
}
