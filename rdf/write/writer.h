/* Writes a stream of statements as N-Triples, N-Quads, Turtle, TriG or RDF/XML.
 *
 * The text is appended to a buffer, which the caller may drain between any two calls. Statements
 * that follow each other are grouped by graph, subject and predicate where the format can do that;
 * any order is right. One thread at a time may use a writer.
 */
#ifndef RDF_WRITE_WRITER_H
#define RDF_WRITE_WRITER_H

#include "base/buffer.h"
#include "rdf/format.h"
#include "rdf/prefixes.h"
#include "rdf/term.h"

typedef struct RdfWriter RdfWriter;

/* Writes the head of the document. `prefixes` may be NULL, and is copied. The writer's memory is
 * charged to the budget of `out`. A format that cannot be written is STATUS_BAD_USAGE. */
RdfWriter *rdf_writer_new(RdfFormat format, const Prefixes *prefixes, Buffer *out, Error *error);

/* terms[GRAPH] is TERM_NONE for the default graph. A statement that the format cannot hold, as
 * one with a graph name in Turtle, is STATUS_BAD_USAGE; nothing of it is written. */
bool rdf_writer_add(RdfWriter *writer, const Term terms[PLACES], Error *error);

/* Writes the end of the document. */
bool rdf_writer_finish(RdfWriter *writer, Error *error);

void rdf_writer_free(RdfWriter *writer);

#endif
