/* Quads as four small numbers, and the one step by which they are sorted.
 *
 * A stable pass on one place moves that place to the front of an ordering: it turns s p o into
 * o s p, and that into p o s. So after the first ordering, each further one costs one pass. A pass
 * blocks its thread, and may start more.
 */
#ifndef STORE_CHANGE_ROWS_H
#define STORE_CHANGE_ROWS_H

#include "base/memory.h"
#include "rdf/term.h"

typedef struct {
    _Alignas(16) uint32_t at[PLACES];
} Row;

/* The top bit of each place is a flag, and no part of the number. */
#define ROW_FLAG (UINT32_C(1) << 31)

/* Bounds both the rows that are sorted together and the numbers in them. */
#define ROWS_MAX ((size_t)ROW_FLAG - 1)

static inline uint32_t row_number(const Row *row, Place place)
{
    return row->at[place] & ~ROW_FLAG;
}

typedef struct {
    const Row *from;
    Row *to;
    size_t count;
    Place place;
    uint32_t least, most; /* of the numbers in that place */
    unsigned threads;
    Budget *budget;
} RowPass;

/* A counting sort. It takes four bytes for each possible number, or for each row if that is more.
 * It tells how many `distinct` numbers there were. */
bool rows_distribute(const RowPass *pass, size_t *distinct, Error *error);

/* How many threads are worth starting for a simple loop over so many rows. */
static inline size_t rows_parts(size_t count, unsigned threads)
{
    return MIN((size_t)threads, count / (32 * KIB) + 1);
}

#endif
