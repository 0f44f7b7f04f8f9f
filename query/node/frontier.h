/* What a path node lends to its steps, whose bindings are `rows`. Any thread may read it until
 * their stream has ended. */
#ifndef QUERY_NODE_FRONTIER_H
#define QUERY_NODE_FRONTIER_H

#include "query/node/operators.h"

enum {
    FRONTIER_ORIGIN, /* the number of a row of the path's own bindings */
    FRONTIER_NODE,   /* ascending, so that each stretch of rows has pages of its own to read */
    FRONTIER_GRAPH,  /* only if the path has one */
    FRONTIER_COLUMNS,
};

typedef struct {
    Block rows;
    uint64_t search; /* one more for each eval of the path */
    size_t origins;  /* of that search */
} Frontier;

#endif
