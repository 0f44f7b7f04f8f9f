/* The plain evaluator: the definitions of section 18 of the standard, written out over quads in
 * memory, with no index and no optimisation. Of the real engine it uses only the parser and the
 * functions on single values. */
#ifndef TESTS_QUERY_PLAIN_H
#define TESTS_QUERY_PLAIN_H

#include "query/sparql/algebra.h"
#include "tests/query/rows.h"
#include "tests/w3c/dataset.h"

typedef struct {
    Rows rows;             /* the query's columns; for an ASK, one row at most */
    const uint32_t *ranks; /* for RowsMatch; they live as long as the rows */
    bool open;             /* the standard allows other answers too, as where LIMIT cuts a tie */
    bool too_large;        /* it gave up, and the rows mean nothing */
} PlainAnswer;

/* `union_graph` is as in ExecutionOptions. The caller frees the rows. */
PlainAnswer plain_evaluate(const Query *query, const Dataset *data, bool union_graph);

#endif
