/* Gives computed values their ids: inline if they fit, else the store's, so that a computed term
 * joins with a stored one, else local ones. The store is asked once for a whole column.
 *
 * It never blocks, and is driven as a calculator is (calculator.h), by the thread of its door.
 */
#ifndef QUERY_EXPR_INTERNER_H
#define QUERY_EXPR_INTERNER_H

#include "query/expr/environment.h"
#include "query/expr/value.h"

typedef struct Interner Interner;

typedef enum {
    PROGRESS_FAILED,
    PROGRESS_WAITING, /* the owner will be woken */
    PROGRESS_READY,
} Progress;

/* With `by_value` the store is not asked. A term may then get a local id though it has a stored
 * one, so such ids serve to write a term or to take its value, never to be compared as ids. */
Interner *interner_create(const Environment *environment, bool by_value, Door *door, Wake wake,
                          Error *error);

/* Only when idle. Takes NULL. */
void interner_destroy(Interner *interner);

bool interner_idle(const Interner *interner);
void interner_cancel(Interner *interner);

/* Only when idle. What the column points to must stay as it is until the ids are ready. A cell may
 * be any id, which stays what it is. */
void interner_begin(Interner *interner, const ValueColumn *column);

Progress interner_step(Interner *interner, Error *error);

/* An id for each row, ID_NONE for an error. Valid until the next begin. */
const TermId *interner_ids(const Interner *interner);

#endif
