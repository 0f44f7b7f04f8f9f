/* Which terms the earlier batches of a load may have had: a bit for each of so many hashes.
 *
 * Most terms of a batch are new, and to learn that from the dictionary takes a search in each of
 * its volumes. The bits do not grow with the input. As they fill up, they only spare fewer
 * searches. For one thread at a time.
 */
#ifndef STORE_LOAD_SEEN_H
#define STORE_LOAD_SEEN_H

#include "store/load/terms.h"

typedef struct {
    Budget *budget;
    size_t size;   /* in bytes: a power of two, or 0 if it is not to tell anything */
    uint8_t *bits; /* NULL until there has been a batch */
} Seen;

/* It can tell something only if the load starts with an empty dictionary. */
Seen seen_make(Budget *budget, bool starts_empty);

/* What it will yet take from the budget. */
static inline size_t seen_appetite(const Seen *seen)
{
    return seen->bits ? 0 : seen->size;
}

/* Marks as `novel` most of the terms that no earlier batch had, and remembers all. A load whose
 * first batch is its `last` is spared that. */
bool seen_note(Seen *seen, Terms *terms, bool last, Error *error);

void seen_free(Seen *seen);

#endif
