/* The order of ORDER BY, MIN and MAX. It is total, and agrees with `<` wherever that has an answer.
 *
 * Errors and unbound variables come first, then blank nodes, IRIs, numbers (NaN first), booleans,
 * each type of date and time, durations, strings, tagged strings, other literals, and triple terms.
 * Any thread may call these functions.
 */
#ifndef QUERY_EXPR_ORDER_H
#define QUERY_EXPR_ORDER_H

#include "query/expr/value.h"

/* Negative, zero or positive. Equal values, such as 1 and 1.0, tie. */
int value_order(const Value *a, const Value *b);

/* The start of a value, for sorting by integers: if one key is below another, so is its value.
 * Values with one key tie if order_key_decides says so, and else need value_order. */
uint64_t value_order_key(const Value *value);

/* The key of each row. */
void column_order_keys(const ValueColumn *column, uint64_t *keys);

static inline bool order_key_decides(uint64_t key)
{
    return !(key & 1);
}

#endif
