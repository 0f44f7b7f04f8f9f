/* A parsed update request: operations to be run in order, as one transaction.
 *
 * Like a query, it lies in its arena and never changes, so any thread may read it.
 */
#ifndef QUERY_SPARQL_UPDATE_H
#define QUERY_SPARQL_UPDATE_H

#include "query/sparql/algebra.h"

typedef enum {
    UPDATE_INSERT_DATA, /* insertions, with no variables but its blanks */
    UPDATE_DELETE_DATA, /* deletions, with no variables */
    UPDATE_MODIFY,      /* deletions, then insertions, for the rows of `where`; also DELETE WHERE */
    UPDATE_LOAD,        /* source, target */
    UPDATE_CLEAR,       /* target */
    UPDATE_DROP,
    UPDATE_CREATE,
    UPDATE_ADD, /* source, target */
    UPDATE_MOVE,
    UPDATE_COPY,
} UpdateKind;

typedef struct {
    enum {
        GRAPHS_DEFAULT,
        GRAPHS_ONE,
        GRAPHS_NAMED,
        GRAPHS_ALL,
    } kind;
    Span iri; /* of GRAPHS_ONE, or of the document to LOAD */
} GraphChoice;

typedef struct {
    UpdateKind kind;
    bool silent;
    GraphChoice source, target;

    /* A SELECT of the variables that the templates read, which use its numbers. Each operation
     * has its own; for data it is the empty pattern. WITH has gone into the templates and, if
     * there is no USING, into the dataset. Its arena is empty: the request's holds it. */
    Query where;
    Template deletions, insertions;
    bool names_dataset; /* it has WITH or USING */
} UpdateOperation;

typedef struct {
    const UpdateOperation *operations;
    size_t count;
    Arena arena;
} Update;

#endif
