/* IRIs: what makes one well-formed, and how a relative reference becomes one. Nothing here
 * normalizes: an absolute IRI keeps its spelling. Any thread may call these. */
#ifndef RDF_IRI_H
#define RDF_IRI_H

#include "base/buffer.h"

/* Whether it starts with a scheme and a colon. */
bool iri_is_absolute(Span iri);

/* Whether it can be resolved against a base: it has no colon in its first segment. */
bool iri_is_relative(Span iri);

/* Absolute, valid UTF-8, and free of spaces, control characters and <>"{}|^`\ as Turtle asks. */
bool iri_is_valid(Span iri);

/* Appends `reference` resolved against the absolute `base`, by RFC 3986. A reference that is not
 * relative is appended as it is. Neither may point into `out`. */
void iri_resolve(Buffer *out, Span base, Span reference);

/* Appends the file: IRI of a path, which may be relative to the working folder. */
bool iri_from_path(Buffer *out, const char *path, Error *error);

/* Appends the path, and a zero byte, that a file: IRI names on this machine. */
bool iri_to_path(Buffer *out, Span iri, Error *error);

#endif
