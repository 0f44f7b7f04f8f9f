/* The seven indexes of a segment: each has a key, and orders quads in its own way.
 * The default graph is ID_NONE in all of them. */
#ifndef STORE_SEGMENT_ORDERING_H
#define STORE_SEGMENT_ORDERING_H

#include "rdf/term.h"

typedef enum {
    ORDERING_SOPG,
    ORDERING_PSOG,
    ORDERING_OPSG,
    ORDERING_SPOG,
    ORDERING_POSG,
    ORDERING_OSPG,
    ORDERING_GSPO,
    ORDERING_COUNT,
} Ordering;

typedef struct {
    const char *key;         /* "SP" */
    const char *name;        /* "spog" */
    Place place[PLACES];     /* what each column holds */
    unsigned column[PLACES]; /* which column holds each place */
} OrderingInfo;

extern const OrderingInfo ORDERINGS[ORDERING_COUNT];

/* Whether a segment has pages for it. With one graph, ORDERING_GSPO reads another's. A lean run has
 * only those from which the others can be derived: see deriver.h. */
static inline bool ordering_is_stored(Ordering ordering, bool one_graph, bool lean)
{
    return lean ? ordering == ORDERING_SOPG || ordering == ORDERING_OSPG
                : ordering != ORDERING_GSPO || !one_graph;
}

#endif
