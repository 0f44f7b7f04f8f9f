/* What a pattern asks of a row beyond the key that found it: constants in later places, a variable
 * that it repeats, and the graphs that count. Columns are those of the pattern's ordering. For its
 * node's thread. */
#ifndef TPAM_SELECTION_H
#define TPAM_SELECTION_H

#include "tpam/tpam.h"

typedef struct {
    const Pattern *pattern;
    unsigned reads;           /* a bit for each column that it looks at; 0 if all rows pass */
    unsigned same_as[PLACES]; /* the first column with the same variable */
    TermId last[PLACES];      /* the row that passed last, to merge graphs */
} Selection;

/* Afresh for each stream. */
Selection selection_make(const Pattern *pattern);

/* Lists the rows that pass, and says how many they are. */
size_t selection_apply(Selection *selection, TermId *const *columns, size_t rows, uint32_t *picks);

#endif
