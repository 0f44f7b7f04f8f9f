/* Rows that are sorted by values, a little at a time: in runs as they come, which are merged as
 * they go. If only the first few are wanted, the others are dropped early. The sort is stable. For
 * its node's thread. */
#ifndef QUERY_NODE_SORTER_H
#define QUERY_NODE_SORTER_H

#include "base/vector.h"
#include "query/expr/order.h"
#include "query/node/operators.h"

typedef struct {
    uint64_t prefix;    /* from value_order_key */
    const Value *value; /* where the prefix does not decide */
} SortKey;

typedef struct {
    uint32_t at, end; /* in `order` */
} SortRun;

typedef struct {
    const SortDetail *detail;
    Block rows;
    VECTOR(SortKey) keys; /* row by row */
    Arena values;
    VECTOR(uint32_t) order; /* the rows of the runs */
    VECTOR(SortRun) runs;   /* a heap, once all rows are in */
    uint64_t given;
    bool pruned; /* row `limit - 1` is the one to beat */

    VECTOR(uint32_t) numbers;
    VECTOR(uint64_t) prefixes;
} Sorter;

Sorter sorter_make(const SortDetail *detail, size_t columns, Budget *budget);

/* Adds a block through a map of columns, with a column of values for each key. */
bool sorter_add(Sorter *sorter, const Block *block, const uint32_t *map, const ValueColumn *keys,
                Error *error);

/* Whether it keeps only the top rows. */
bool sorter_prunes(const Sorter *sorter);

/* If it does: lists the rows that the first key alone does not keep out of the top. The list is
 * valid until the next call. */
const uint32_t *sorter_sift(Sorter *sorter, const ValueColumn *first_key, size_t *count,
                            Error *error);

/* After the last block. */
bool sorter_finish(Sorter *sorter, Error *error);

/* Appends some of the next rows. False once it has given the last. */
bool sorter_give(Sorter *sorter, Block *out, size_t room);

void sorter_free(Sorter *sorter);

#endif
