/* The terms that one query names or computes and that its store does not hold.
 *
 * They get ids with ID_LOCAL_BIT, equal exactly when the terms are. This is the one thing that all
 * the nodes of a query write to, since two workers that compute the same string must agree on its
 * id. Adding takes a lock. Reading takes none: a key never changes or moves, and an id reaches
 * another thread only in a message.
 */
#ifndef TPAM_LOCAL_TERMS_H
#define TPAM_LOCAL_TERMS_H

#include "base/memory.h"
#include "rdf/id.h"

typedef struct LocalTerms LocalTerms;

LocalTerms *local_terms_create(Budget *budget, Error *error);
void local_terms_destroy(LocalTerms *terms);

/* `key` is as in rdf/key.h, and is copied. `tag` is the one that the dictionary would give it. */
bool local_terms_add(LocalTerms *terms, Span key, IdTag tag, TermId *id, Error *error);

/* Valid until the terms are destroyed. */
Span local_terms_key(const LocalTerms *terms, TermId id);

#endif
