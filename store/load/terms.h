/* The distinct terms of a batch, numbered from 0 in the order they were first seen.
 *
 * Any number of threads may find terms at once, or one may add them. Both work on a whole piece,
 * so that the fetches from memory of many terms overlap.
 */
#ifndef STORE_LOAD_TERMS_H
#define STORE_LOAD_TERMS_H

#include "store/load/piece.h"

typedef struct {
    Table table;
    VECTOR(Spelling) spellings;
    Buffer keys;
    size_t scoped_size; /* of the keys that are scoped */
} Terms;

/* What is not among the terms yet. A term that a piece mentions twice is counted twice. */
typedef struct {
    size_t count, size;
} Unknown;

Terms terms_make(Budget *budget);

static inline Span terms_key(const Terms *terms, uint32_t number)
{
    return spelling_key(&terms->spellings.items[number], &terms->keys);
}

/* Hashes the mentions of a piece: the first step, which needs no terms. */
void terms_hash(Piece *piece);

/* Gives mentions their numbers. It may leave any of them unknown. */
Unknown terms_find(const Terms *terms, Piece *piece);

/* Gives the other mentions their numbers, and adds the terms that are new. */
bool terms_add(Terms *terms, Piece *piece, Unknown unknown, Error *error);

/* The number of one key, or NUMBER_UNKNOWN. */
uint32_t terms_number(const Terms *terms, Span key);

/* The most that the terms take on the way to holding `more`, but for the spare room of vectors. */
size_t terms_memory(const Terms *terms, Unknown more);

/* Leaves the terms empty and usable. */
void terms_free(Terms *terms);

#endif
