/* A set of rows of ids, numbered from 0 in the order they came. DISTINCT, GROUP BY, hash joins
 * and paths all stand on it. It takes a batch at a time, so that its cache misses overlap. One
 * thread at a time may change each, or many may read it. */
#ifndef QUERY_NODE_ROW_SET_H
#define QUERY_NODE_ROW_SET_H

#include "base/table.h"
#include "tpam/block.h"

typedef struct {
    Block rows; /* by number */
    Table table;
    uint64_t seed;
} RowSet;

/* Some rows of a block, seen through a map of columns as in block_append. */
typedef struct {
    const Block *block;
    const uint32_t *map;
    size_t first, count;
} RowRun;

RowSet row_set_make(size_t columns, Budget *budget);

/* Makes room for more rows at once, which spares it growing step by step. */
bool row_set_reserve(RowSet *set, size_t more, Error *error);

/* Gives each row's number, and adds those that are new. */
bool row_set_add(RowSet *set, RowRun run, uint32_t *numbers, Error *error);

/* Gives each row's number, or NO_ROW. Many threads may do this at once. */
void row_set_find(const RowSet *set, RowRun run, uint32_t *numbers);

/* After row_set_add on a set that had `before` rows: replaces `numbers` by the rows of the run's
 * block that were added, and says how many those are. */
size_t row_set_news(size_t before, RowRun run, uint32_t *numbers);

/* Forgets the rows and keeps the room. */
void row_set_clear(RowSet *set);

void row_set_free(RowSet *set);

#endif
