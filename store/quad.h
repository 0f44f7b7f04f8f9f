/* A quad of ids, and its order: subject, predicate, object, graph. Any thread may compare them. */
#ifndef STORE_QUAD_H
#define STORE_QUAD_H

#include "rdf/id.h"
#include "rdf/term.h"

/* The default graph is ID_NONE. */
typedef struct {
    TermId at[PLACES];
} Quad;

static inline int quad_compare(const Quad *a, const Quad *b)
{
    for (Place place = SUBJECT; place < PLACES; place++)
        if (a->at[place] != b->at[place])
            return a->at[place] < b->at[place] ? -1 : 1;
    return 0;
}

#endif
