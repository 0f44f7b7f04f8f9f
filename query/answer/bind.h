/* What one run of a parsed query or update may change: terms for variables, and the dataset. Any
 * thread may call these. */
#ifndef QUERY_ANSWER_BIND_H
#define QUERY_ANSWER_BIND_H

#include "query/sparql/update.h"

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

/* The same for each operation of an update. A parameter must name a variable of at least one. The
 * graphs stand for USING and USING NAMED, and are STATUS_BAD_INPUT beside those or WITH. */
const Update *update_bind(const Update *update, const Bindings *bindings, Arena *arena,
                          Error *error);

#endif
