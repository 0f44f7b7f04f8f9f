/* Cuts a document of the Turtle family into chunks that can be parsed apart, in any order and on
 * any threads. Wherever the cuts fall, the chunks give the same statements, blank node labels and
 * places of errors as the whole document does.
 *
 * The cutter looks only for the ends of statements, and parses only directives and graph names.
 * It leaves bad syntax to the parser of the chunk. One thread at a time may use a cutter.
 */
#ifndef RDF_SYNTAX_CUTTER_H
#define RDF_SYNTAX_CUTTER_H

#include "rdf/syntax/chunk.h"

/* The longest statement, as it is written. */
#define STATEMENT_MAX_SIZE (2 * GIB)

typedef struct {
    Chunk next; /* without text: where the next chunk starts, and what is in force there */
} Cutter;

bool cutter_init(Cutter *cutter, const ParseOptions *options, Error *error);

/* `text` is what has been read of the document and is in no chunk yet; `last` says that nothing
 * follows it. The chunk gets the whole statements at its start, or all of it if it is the last.
 * The caller keeps what lies past chunk->text.size, and offers it again with more behind it.
 *
 * A chunk without text means that more is needed: offer twice as much, so that a huge statement
 * takes linear time. The last chunk must be parsed even if it is empty, for it may leave a graph
 * open. After success the caller frees the chunk, which may outlive the cutter. */
bool cutter_cut(Cutter *cutter, Span text, bool last, Chunk *chunk, Error *error);

void cutter_free(Cutter *cutter);

#endif
