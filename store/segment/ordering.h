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

/* Whether a lean run goes without it: see twin.h. */
static inline bool ordering_is_twin(Ordering ordering)
{
    return ordering == ORDERING_SPOG || ordering == ORDERING_OPSG;
}

/* Whether a segment has pages for it. With one graph, ORDERING_GSPO reads another's. */
static inline bool ordering_is_stored(Ordering ordering, bool one_graph, bool lean)
{
    return ordering_is_twin(ordering) ? !lean : ordering != ORDERING_GSPO || !one_graph;
}

#endif
