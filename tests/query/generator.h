/* Random data and random queries, from a seed. They share a small vocabulary, so that patterns
 * match and joins meet: IRIs, blank nodes, numbers of mixed types and spellings, strings, dates,
 * ill-formed literals and triple terms. */
#ifndef TESTS_QUERY_GENERATOR_H
#define TESTS_QUERY_GENERATOR_H

#include "base/buffer.h"

typedef enum {
    SPREAD_DEFAULT_GRAPH,
    SPREAD_ONE_NAMED_GRAPH,
    SPREAD_ALL_GRAPHS,
} Spread;

/* Appends a TriG document of that many statements. A large one has more terms besides. */
void generate_data(uint64_t *random, size_t statements, Spread spread, Buffer *text);

/* Appends a SELECT or an ASK that the parser must accept. It uses every operator of the algebra
 * but SERVICE, and no function whose value differs from call to call. */
void generate_query(uint64_t *random, Buffer *text);

#endif
