/* The parser of N-Triples, N-Quads, Turtle and TriG, in RDF 1.1 and 1.2. It keeps no state between
 * calls, so any thread may call it.
 *
 * Text is UTF-8 without a byte-order mark. Terms keep their spelling, and borrow from the text
 * unless an escape, a prefix or a base is involved. N-Triples and N-Quads may have several
 * statements on a line. A lenient parser keeps a relative IRI as it is where there is no base, and
 * takes a base that is no IRI, such as <:>, for none.
 *
 * An error in the text is STATUS_BAD_INPUT, or STATUS_LIMIT for size and nesting. It has line,
 * column, excerpt and hint; the caller adds the file. The sink may by then have seen a part of
 * the bad statement. While errors are skipped it never does: a statement, which in Turtle runs up
 * to its '.', comes whole or goes to `skipped` whole. A limit is never skipped, nor is a string
 * in three quotes that has run on into the next.
 */
#ifndef RDF_SYNTAX_PARSER_H
#define RDF_SYNTAX_PARSER_H

#include "rdf/statement.h"
#include "rdf/syntax/chunk.h"

enum {
    PARSER_MAX_DEPTH = 1000, /* of [ ], ( ), << >> and {| |} inside each other */
    BASE_MAX_SIZE = 64 * KIB,
};

/* Parses a chunk from rdf/syntax/cutter.h, and leaves in its scope what is in force at its end. */
bool parse_chunk(Chunk *chunk, const StatementSink *sink, Error *error);

/* Reads one term as Turtle writes it, leniently, and with `a` for rdf:type. The term borrows from
 * the text and the arena. `prefixes` may be NULL. */
bool parse_term(Span text, const Prefixes *prefixes, Arena *arena, Term *term, Error *error);

#endif
