/* What one run of a parsed query may change: terms for variables, and the dataset. */
#ifndef QUERY_ANSWER_BIND_H
#define QUERY_ANSWER_BIND_H

#include "query/sparql/algebra.h"

typedef struct {
    Span name; /* of a variable, without its '?' */
    Term value;
} Parameter;

typedef struct {
    const Parameter *parameters;
    size_t parameter_count;

    /* If there is any of these, they replace FROM and FROM NAMED. */
    const Term *default_graphs, *named_graphs;
    size_t default_count, named_count;
} Bindings;

/* The query as if each parameter's term had been written in place of its variable; where that is a
 * column, it holds the term in every row. A variable that the query lacks, or assigns with AS or
 * VALUES, is STATUS_BAD_USAGE. The result lies in the arena, and borrows from the query and from
 * the text of the terms. */
const Query *query_bind(const Query *query, const Bindings *bindings, Arena *arena, Error *error);

#endif
