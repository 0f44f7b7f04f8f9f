/* A plain set of quads over a few hundred terms, for a store to be compared with. */
#ifndef TESTS_LIB_MODEL_H
#define TESTS_LIB_MODEL_H

#include "base/arena.h"
#include "base/buffer.h"
#include "tests/lib/calls.h"

enum {
    MODEL_GRAPHS = 3, /* the first is the default graph */
    MODEL_NODES = 24,
    MODEL_PREDICATES = 3,
    MODEL_OBJECTS = 200, /* the nodes, then integers, texts and triple terms in turn */
};

typedef struct {
    unsigned g, s, p, o;
} Fact;

typedef bool ModelGraph[MODEL_NODES][MODEL_PREDICATES][MODEL_OBJECTS];

typedef struct {
    ModelGraph graphs[MODEL_GRAPHS];
} Model;

static inline bool *model_at(Model *model, Fact fact)
{
    return &model->graphs[fact.g][fact.s][fact.p][fact.o];
}

Fact fact_random(uint64_t *seed);

/* One that the model holds, unless it is empty. */
Fact fact_held(Model *model, uint64_t *seed);

/* The terms last as long as the arena. */
SeptetQuad fact_quad(Fact fact, Arena *arena);

/* Appends the fact in a form that both TriG and SPARQL read. */
void fact_write(Fact fact, Buffer *text);

/* How many quads `model` holds that `other` does not. */
uint64_t model_excess(const Model *model, const Model *other);

/* Fails the test unless the snapshot has the model's statements, sizes, counts and joins. */
void model_check(const Model *model, SeptetStore *store, SeptetSnapshot *snapshot, uint64_t *seed);

#endif
