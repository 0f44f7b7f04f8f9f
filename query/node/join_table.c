#include "query/node/join_table.h"

enum {
    STEP_ROWS = 1 << 16,
    WORD_BITS = 32,
    MOST_WORDS_FOR_PROBES = 1 << 18,
};

typedef struct RankedBits {
    uint32_t bits;
    uint32_t before; /* how many bits are set in the words before this one */
} RankedBits;

bool join_table_init(JoinTable *table, const Plan *join, Node *node, Error *error)
{
    const JoinDetail *detail = join->detail;
    Variables keys = detail->keys;
    VariableSet columns = join->children[1]->columns;
    *table = (JoinTable){
        .join = join,
        .rows = block_make(columns.count, node->run->budget),
        .span = {ID_MAX, 0},
        .keys = row_set_make(detail->loose ? 0 : keys.count, node->run->budget),
        .key_columns = node_map(node, keys.items, keys.count, columns, error),
    };
    return table->key_columns != NULL;
}

static inline uint32_t count_bits(uint32_t bits)
{
    bits -= bits >> 1 & 0x55555555;
    bits = (bits & 0x33333333) + (bits >> 2 & 0x33333333);
    return ((bits + (bits >> 4)) & 0x0F0F0F0F) * 0x01010101 >> 24;
}

/* The bitmap has one more bit than the span has ids, which is clear and stands for all others. */
static void rank_ids(const JoinTable *table, RowRun run, uint32_t *entries)
{
    const TermId *ids = run.block->column[run.map[0]] + run.first;
    const RankedBits *bitmap = table->bitmap;
    TermId low = table->span.low, outside = table->span.high - low + 1;
    for (size_t i = 0; i < run.count; i++) {
        TermId at = MIN(ids[i] - low, outside);
        RankedBits word = bitmap[at / WORD_BITS];
        uint32_t bit = 1U << at % WORD_BITS;
        entries[i] =
            (word.before + count_bits(word.bits & (bit - 1))) | -(uint32_t) !(word.bits & bit);
    }
}

/* A bitmap costs its size to make, and saves on each row and each probe. */
static bool try_bitmap(JoinTable *table, Error *error)
{
    const Block *rows = &table->rows;
    double probes = ((const JoinDetail *)table->join->detail)->binned
                        ? 0
                        : MIN(table->join->children[0]->rows, (double)MOST_WORDS_FOR_PROBES);
    uint64_t words = (table->span.high - table->span.low) / WORD_BITS + 2;
    if (table->keys.rows.columns != 1 || rows->rows == 0 ||
        words > 2 * (rows->rows + (uint64_t)probes))
        return true;
    RankedBits *bitmap = table->bitmap = memory_zeroed(rows->budget, words, sizeof *bitmap, error);
    if (!bitmap)
        return false;
    const TermId *ids = rows->column[table->key_columns[0]];
    for (size_t i = 0; i < rows->rows; i++)
        bitmap[(ids[i] - table->span.low) / WORD_BITS].bits |=
            1U << (ids[i] - table->span.low) % WORD_BITS;
    uint32_t count = 0;
    for (size_t w = 0; w < words; w++) {
        bitmap[w].before = count;
        count += count_bits(bitmap[w].bits);
    }
    table->entries = count;
    return true;
}

static Step collect(JoinTable *table, Child *source, Error *error)
{
    Block *rows = &table->rows;
    Step step = child_next(source, error);
    if (step == STEP_MORE) {
        size_t first = rows->rows;
        if (!block_reserve(rows, first + child_rows(source), error))
            return STEP_FAILED;
        node_copy(source, NULL, rows, SIZE_MAX);
        IdRange span = table->span;
        for (size_t i = first; table->keys.rows.columns && i < rows->rows; i++) {
            TermId id = block_id(rows, table->key_columns[0], i);
            span = (IdRange){MIN(span.low, id), MAX(span.high, id)};
        }
        table->span = span;
    }
    if (step != STEP_END)
        return step;
    table->entries = rows->rows;
    if (!try_bitmap(table, error) ||
        (!table->bitmap && table->keys.rows.columns &&
         !row_set_reserve(&table->keys, MIN(rows->rows, (size_t)STEP_ROWS), error)))
        return STEP_FAILED;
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
    if (table->bitmap)
        rank_ids(table, run, entries);
    else if (!row_set_add(&table->keys, run, entries, error))
        return STEP_FAILED;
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
    if (table->bitmap)
        rank_ids(table, run, begin);
    else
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
    memory_free(table->bitmap);
    *table = (JoinTable){table->join, .rows = table->rows, .span = {ID_MAX, 0}, .keys = table->keys,
                         .key_columns = table->key_columns};
}
