/* One aggregate for many groups, fed a column at a time. Groups are numbered from 0.
 *
 * DISTINCT is the caller's: it leaves out the repeats. COUNT, MIN, MAX and SAMPLE pass over errors
 * and unbound variables, which make a SUM, an AVG or a GROUP_CONCAT an error. An accumulator
 * belongs to one thread at a time.
 */
#ifndef QUERY_EXPR_ACCUMULATOR_H
#define QUERY_EXPR_ACCUMULATOR_H

#include "query/expr/value.h"
#include "query/sparql/algebra.h"

typedef struct Accumulator Accumulator;

/* The aggregate must outlive it. */
Accumulator *accumulator_create(const Aggregate *aggregate, Budget *budget, Error *error);

/* Takes NULL. */
void accumulator_destroy(Accumulator *accumulator);

/* Adds empty groups until there are `groups`. */
bool accumulator_grow(Accumulator *accumulator, size_t groups, Error *error);

/* Adds each row to groups[row], or all to group 0 if `groups` is NULL. COUNT and SAMPLE need no
 * text, so their cells may be any ids. For COUNT(*) the cells are NULL. */
bool accumulator_add(Accumulator *accumulator, const uint32_t *groups, const ValueColumn *column,
                     Error *error);

/* The results of `count` groups from `first` on, for an Interner. Where a result's id is known,
 * that is its cell, be it inline or not. They are valid until the next call. */
bool accumulator_results(Accumulator *accumulator, size_t first, size_t count, ValueColumn *results,
                         Error *error);

#endif
