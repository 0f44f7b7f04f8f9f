/* The seven indexes of a segment: each has a key, and orders quads in its own way. */
#ifndef STORE_SEGMENT_ORDERING_H
#define STORE_SEGMENT_ORDERING_H

#include "base/macros.h"

typedef enum {
    PLACE_S,
    PLACE_P,
    PLACE_O,
    PLACE_G, /* ID_NONE in the default graph */
    PLACE_COUNT,
} Place;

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
    const char *key;              /* "SP" */
    const char *name;             /* "spog" */
    Place place[PLACE_COUNT];     /* what each column holds */
    unsigned column[PLACE_COUNT]; /* which column holds each place */
} OrderingInfo;

extern const OrderingInfo ORDERINGS[ORDERING_COUNT];

#endif
