/* A run of whole statements of a document, with all that is needed to parse it alone. A chunk
 * belongs to one thread at a time. It borrows its text and owns the rest. */
#ifndef RDF_SYNTAX_CHUNK_H
#define RDF_SYNTAX_CHUNK_H

#include "base/buffer.h"
#include "rdf/format.h"
#include "rdf/prefixes.h"
#include "rdf/term.h"

/* How a document is to be read. */
typedef struct {
    RdfFormat format; /* one of the Turtle family */
    Span base;        /* an absolute IRI, or empty; N-Triples and N-Quads have no use for it */
    bool skip_errors; /* drop bad statements, and tell the sink */
    bool lenient;     /* keep ill-formed IRIs and language tags */
    Budget *budget;
} ParseOptions;

typedef struct {
    uint64_t offset;       /* in bytes, from 0 */
    uint64_t line, column; /* as in an Error */
} Position;

/* What the text so far has put in force. */
typedef struct {
    Prefixes prefixes;
    Buffer base;
    bool in_block;       /* inside the braces of a TriG graph */
    TermKind graph_kind; /* the name of that graph */
    Buffer graph;
    uint64_t bad_blocks; /* open braces that a bad statement left: nothing in them can be kept */
} Scope;

typedef struct {
    Span text; /* may be pointed at a copy of the same bytes */
    bool last; /* the document ends with it */
    Position start;
    Scope scope;
    RdfFormat format;
    bool skip_errors, lenient;
    Budget *budget;
} Chunk;

/* The first chunk of a document, as yet without text. */
bool chunk_init(Chunk *chunk, const ParseOptions *options, Error *error);

/* A chunk with a scope of its own. After a failure there is nothing to free. */
bool chunk_copy(Chunk *to, const Chunk *from, Error *error);

/* A zeroed chunk may be freed too, and so may a freed one. */
void chunk_free(Chunk *chunk);

/* A '}' was read. */
void scope_close_block(Scope *scope);

/* Moves past `text`, which must not end between a CR and its LF. */
void position_advance(Position *position, Span text);

#endif
