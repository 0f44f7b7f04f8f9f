/* Parses a text and writes down all that the sink was told, so that tests can compare texts. */
#ifndef TESTS_RDF_READING_H
#define TESTS_RDF_READING_H

#include "rdf/syntax/parser.h"

/* Parses a whole document as one chunk. */
bool parse_document(Span text, const ParseOptions *options, const StatementSink *sink,
                    Error *error);

/* Appends a line for each event:
 *
 *     S P O G                      a statement, without the dot, and "http://e/" shortened to ":"
 *     prefix NAME IRI
 *     skipped LINE:COLUMN TEXT
 *     error LINE:COLUMN MESSAGE    which ends the reading
 *
 * With `first` at SIZE_MAX the text is parsed whole. Otherwise a cutter is offered its first
 * `first` bytes, and then `step` more each time. Each piece lies in memory of just its size. A
 * false claim that a term is the same as the last fails the test. */
bool reading_log(Buffer *log, Span text, const ParseOptions *options, size_t first, size_t step,
                 Error *error);

#endif
