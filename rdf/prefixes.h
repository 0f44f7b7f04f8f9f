/* A map from prefix names, without their colon, to namespace IRIs, and back. It keeps its own
 * copies, which never move. Any number of threads may read a map that none is changing. */
#ifndef RDF_PREFIXES_H
#define RDF_PREFIXES_H

#include "base/names.h"

typedef struct {
    Span name, iri;
} Prefix;

typedef struct {
    VECTOR(Prefix) list; /* each name once, in the order they were first set */
    Names names;         /* numbered as the list is */
    Names iris;
    VECTOR(uint32_t) name_of_iri;
} Prefixes;

Prefixes prefixes_make(Budget *budget);

/* Declares `name`, or gives it a new meaning. After a failure the map is fit only to be freed. */
bool prefixes_set(Prefixes *prefixes, Span name, Span iri, Error *error);

/* Sets in `to` all that `from` holds. */
bool prefixes_add_all(Prefixes *to, const Prefixes *from, Error *error);

/* The namespace that `name` expands to. NULL is a map that holds nothing. */
bool prefixes_find(const Prefixes *prefixes, Span name, Span *iri);

/* The first name that was declared for exactly this namespace, unless it has changed since. */
bool prefixes_name_of(const Prefixes *prefixes, Span iri, Span *name);

/* Splits `iri` so that name:local is a prefixed name for it that needs no escape. NULL is a map
 * that holds nothing. */
bool prefixes_shorten(const Prefixes *prefixes, Span iri, Span *name, Span *local);

/* Leaves the map empty and usable. */
void prefixes_free(Prefixes *prefixes);

#endif
