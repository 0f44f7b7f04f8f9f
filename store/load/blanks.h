/* Gives the blank nodes of a load their labels in the store: b0, b1 and so on, as first seen.
 *
 * A label in a document must mean the same node in a later batch. So a load that has more than one
 * keeps the scoped labels in a dictionary of their own, which goes when the change ends. The place
 * of a label there is its number. For a plain thread, which it blocks.
 */
#ifndef STORE_LOAD_BLANKS_H
#define STORE_LOAD_BLANKS_H

#include "store/load/numbering.h"

typedef struct {
    Change *change;
    Shelf labels;
    uint64_t first; /* the number of the load's first blank node */
} Blanks;

Blanks blanks_make(Change *change);

/* Replaces each scoped key by the key that the store is to have. Afterwards terms can no longer be
 * found by their keys. `ids` is room for one id for each term. */
bool blanks_label(Blanks *blanks, Terms *terms, TermId *ids, bool last, Error *error);

void blanks_free(Blanks *blanks);

#endif
