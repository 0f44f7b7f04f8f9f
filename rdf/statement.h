/* Statements, and the sink that every reader of RDF feeds with them. */
#ifndef RDF_STATEMENT_H
#define RDF_STATEMENT_H

#include "rdf/term.h"

enum {
    SAME_SUBJECT = 1 << SUBJECT,
    SAME_PREDICATE = 1 << PREDICATE,
    SAME_GRAPH = 1 << GRAPH,
};

typedef struct {
    Term terms[PLACES]; /* TERM_NONE for the default graph */
    /* Bit `place` says that the term is the one that the statement before had there, so what was
     * looked up for it still holds. A clear bit says nothing, and the first statement of a chunk
     * has none set. The terms are filled in either way. */
    unsigned same;
} Statement;

/* The calls come on the reader's thread, in the order of the text. What they are given is
 * borrowed until they return. A call that fails ends the reading with its error.
 *
 * A blank node's label means one node throughout its document. A label that a reader makes up
 * starts with '-', which no label in a document can. */
typedef struct {
    void *context;
    bool (*statement)(void *context, const Statement *statement, Error *error);

    /* A prefix was declared; `name` has no colon. May be NULL. */
    bool (*prefix)(void *context, Span name, Span iri, Error *error);

    /* While errors are being skipped: a statement was dropped. `cause` has its line and column.
     * May be NULL. */
    bool (*skipped)(void *context, Span text, const Error *cause, Error *error);

    /* The reader is about to charge so much to the budget that it shares with the sink, for one
     * large statement. May be NULL. */
    bool (*make_room)(void *context, size_t size, Error *error);
} StatementSink;

#endif
