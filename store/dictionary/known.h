/* The IRIs that small lookups have lately found in one volume. Nearly every query names the same
 * few predicates and classes, and one that names no other term is spared all requests for them.
 * Any thread may use it. Private to store/dictionary/. */
#ifndef STORE_DICTIONARY_KNOWN_H
#define STORE_DICTIONARY_KNOWN_H

#include "base/memory.h"
#include "rdf/id.h"

typedef struct KnownIris KnownIris;

KnownIris *known_iris_create(Error *error);

/* Takes NULL. */
void known_iris_destroy(KnownIris *known);

/* Gives ids to those of the keys that it knows, and that have ID_NONE. Returns how many. */
size_t known_iris_recall(KnownIris *known, const Span *keys, size_t count, TermId *ids);

/* It may take the place of another. A long key, or one of no IRI, is not kept. */
void known_iris_keep(KnownIris *known, Span key, TermId id);

#endif
