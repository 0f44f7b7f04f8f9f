/* Gives terms of a batch their ids: those that a dictionary has for them, or else its next ones.
 * For a plain thread, which it blocks; it starts more. */
#ifndef STORE_LOAD_NUMBERING_H
#define STORE_LOAD_NUMBERING_H

#include "store/change/change.h"
#include "store/load/terms.h"

typedef struct {
    Change *change;
    Shelf *shelf; /* the dictionary */
    const Terms *terms;
    TermId *ids; /* by the numbers of the terms */

    /* The terms to be numbered, in order. Afterwards, those that were new, and their first ids. */
    VECTOR(uint32_t) listed[SEQUENCES];
    uint64_t first[SEQUENCES];
} Numbering;

Numbering numbering_make(Change *change, Shelf *shelf, const Terms *terms, TermId *ids);
bool numbering_list(Numbering *numbering, uint32_t number, Error *error);

/* Fills in the ids of the listed terms. */
bool numbering_assign(Numbering *numbering, Error *error);

/* Adds the new terms to the shelf. This does not look at the ids. `spent` is NULL, or may be called
 * on the way with the numbering, which then needs neither its terms nor its lists any more. */
bool numbering_write(Numbering *numbering, void (*spent)(void *), Error *error);

void numbering_free(Numbering *numbering);

#endif
