/* The terms that one query names or computes and that its store does not hold.
 *
 * They get ids with ID_LOCAL_BIT, equal exactly when the terms are. This is the one thing that all
 * the nodes of a query write to, since two workers that compute the same string must agree on its
 * id. Adding takes a lock. Reading takes none: a key never changes or moves, and an id reaches
 * another thread only in a message. So any thread may add and read.
 */
#ifndef TPAM_LOCAL_TERMS_H
#define TPAM_LOCAL_TERMS_H

#include "base/names.h"
#include "rdf/id.h"

typedef struct LocalTerms LocalTerms;

enum {
    LOCAL_TERMS_MOST_LENT = 1 << 22
};

/* `familiar` are keys of IRIs that have their ids already, by their number, or NULL. They are
 * borrowed, and must not change. */
LocalTerms *local_terms_create(const Names *familiar, Budget *budget, Error *error);
void local_terms_destroy(LocalTerms *terms);

/* Never NULL. */
const Names *local_terms_familiar(const LocalTerms *terms);

/* `key` is as in rdf/key.h, and is copied. `tag` is the one that the dictionary would give it. */
bool local_terms_add(LocalTerms *terms, Span key, IdTag tag, TermId *id, Error *error);

/* The same for many, whose cache misses then overlap. Each id has its tag beforehand. */
bool local_terms_add_all(LocalTerms *terms, const Span *keys, size_t count, TermId *ids,
                         Error *error);

/* Valid until the terms are destroyed, or the id is retired. An id that was not given here, as a
 * damaged index may have one, gets an empty key, which key_decode refuses. */
Span local_terms_key(LocalTerms *terms, TermId id);

/* For terms that only pass through on their way to be written out, so that a stream of any length
 * takes little memory. It takes over the arena, in which the keys lie. Key i gets the payload
 * `*first + i`, and such an id equals no other. There may be LOCAL_TERMS_MOST_LENT. */
bool local_terms_lend(LocalTerms *terms, Arena *arena, const Span *keys, size_t count,
                      uint64_t *first, Error *error);

/* Frees the keys that were lent before all of these ids' were. */
void local_terms_retire(LocalTerms *terms, const TermId *ids, size_t count);

#endif
