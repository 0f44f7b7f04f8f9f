/* Rows of term ids, stored by column: what query nodes send each other.
 *
 * A block does not know which variable a column holds; the plan does. An unbound variable is
 * ID_NONE. A block of no columns still has a number of rows. One thread at a time may change each,
 * or many may read it.
 */
#ifndef TPAM_BLOCK_H
#define TPAM_BLOCK_H

#include "base/memory.h"
#include "rdf/id.h"

/* In a map of columns: there is no such column, so every value is unbound. */
#define NO_COLUMN UINT32_MAX

/* In the place of a row's number. */
#define NO_ROW UINT32_MAX

typedef struct {
    size_t rows;
    size_t columns;
    TermId **column;
    size_t capacity; /* in rows */
    Budget *budget;
} Block;

/* An empty block. It takes no memory until rows are reserved. */
static inline Block block_make(size_t columns, Budget *budget)
{
    return (Block){.columns = columns, .budget = budget};
}

/* The column may be NO_COLUMN. */
static inline TermId block_id(const Block *block, uint32_t column, size_t row)
{
    return column == NO_COLUMN ? ID_NONE : block->column[column][row];
}

bool block_grow(Block *block, size_t rows, Error *error);

/* Makes room for `rows` rows in all. Growth moves the columns. */
static inline bool block_reserve(Block *block, size_t rows, Error *error)
{
    return LIKELY(rows <= block->capacity) || block_grow(block, rows, error);
}

/* Leaves the block empty and usable. */
void block_free(Block *block);

/* The others move to the front. */
void block_drop_first(Block *block, size_t rows);

/* The rest write behind the last row of `to`, which must have the room. Column c of `to` comes
 * from column map[c] of `from`, or from its column c if `map` is NULL. */

/* Appends `count` rows, from row `first` on. */
void block_append(Block *to, const Block *from, const uint32_t *map, size_t first, size_t count);

/* Appends the rows that `picks` names. */
void block_pick(Block *to, const Block *from, const uint32_t *map, const uint32_t *picks,
                size_t count);

/* The same for one column of a block, or for NO_COLUMN. */
void column_pick(TermId *to, const Block *from, uint32_t column, const uint32_t *picks,
                 size_t count);

static inline void column_fill(TermId *to, TermId id, size_t count)
{
    for (size_t i = 0; i < count; i++)
        to[i] = id;
}

#endif
