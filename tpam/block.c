#include "tpam/block.h"

enum {
    LEAST_ROWS = 16
};

/* One allocation holds the column pointers, then the columns. */
bool block_grow(Block *block, size_t rows, Error *error)
{
    if (rows > UINT32_MAX)
        return fail(error, STATUS_LIMIT, "a query may hold at most %u rows in one place",
                    UINT32_MAX);
    size_t capacity = MAX(rows, MAX(block->capacity + block->capacity / 2, (size_t)LEAST_ROWS));
    TermId **column = memory_resize(block->budget, block->column, block->columns,
                                    sizeof(TermId *) + capacity * sizeof(TermId), error);
    if (!column)
        return false;
    TermId *ids = (TermId *)(column + block->columns);
    for (size_t c = block->columns; c-- > 0;) {
        column[c] = ids + c * capacity;
        memmove(column[c], ids + c * block->capacity, block->rows * sizeof(TermId));
    }
    block->column = column;
    block->capacity = capacity;
    return true;
}

void block_free(Block *block)
{
    memory_free(block->column);
    *block = block_make(block->columns, block->budget);
}

void block_drop_first(Block *block, size_t rows)
{
    block->rows -= rows;
    for (size_t c = 0; rows && c < block->columns; c++)
        memmove(block->column[c], block->column[c] + rows, block->rows * sizeof(TermId));
}

void block_append(Block *to, const Block *from, const uint32_t *map, size_t first, size_t count)
{
    for (uint32_t c = 0; count && c < to->columns; c++) {
        uint32_t source = map ? map[c] : c;
        if (source == NO_COLUMN)
            column_fill(to->column[c] + to->rows, ID_NONE, count);
        else
            memcpy(to->column[c] + to->rows, from->column[source] + first, count * sizeof(TermId));
    }
    to->rows += count;
}

void column_pick(TermId *restrict to, const Block *from, uint32_t column, const uint32_t *picks,
                 size_t count)
{
    if (column == NO_COLUMN || count == 0) {
        column_fill(to, ID_NONE, count);
        return;
    }
    const TermId *ids = from->column[column];
    for (size_t i = 0; i < count; i++)
        to[i] = ids[picks[i]];
}

void block_pick(Block *to, const Block *from, const uint32_t *map, const uint32_t *picks,
                size_t count)
{
    for (uint32_t c = 0; count && c < to->columns; c++)
        column_pick(to->column[c] + to->rows, from, map ? map[c] : c, picks, count);
    to->rows += count;
}
