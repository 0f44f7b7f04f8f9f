/* One pattern as a query, built without any text, so that it takes the way of all queries. Any
 * thread may call these. */
#ifndef QUERY_ANSWER_MATCH_H
#define QUERY_ANSWER_MATCH_H

#include "query/sparql/algebra.h"

/* A term, or else a variable. One without a name is like no other. */
typedef struct {
    Term term;
    bool is_variable;
    Span name;
} MatchPlace;

typedef struct {
    /* As the graph, TERM_NONE is the default graph, and a variable ranges over it too. */
    MatchPlace places[PLACES];
    Term from, to; /* inclusive bounds on the object, or TERM_NONE */
    uint64_t offset, limit;
} MatchPattern;

/* A CONSTRUCT of the matches. It lies in the arena, and borrows the pattern's text. */
const Query *match_query(const MatchPattern *pattern, Arena *arena, Error *error);

/* A SELECT of one row with their number, which ignores the offset and the limit. */
const Query *match_count_query(const MatchPattern *pattern, Arena *arena, Error *error);

#endif
