/* A small set of quads in memory, for tests to compare. Running out of memory fails the test. */
#ifndef TESTS_W3C_DATASET_H
#define TESTS_W3C_DATASET_H

#include "base/buffer.h"
#include "base/names.h"
#include "rdf/statement.h"

typedef struct {
    Term terms[PLACES];
} DatasetQuad;

/* `(Dataset){0}` is an empty one. */
typedef struct {
    VECTOR(DatasetQuad) quads; /* each once, in the order they came */
    Names seen;
    Arena arena;
} Dataset;

/* Copies the terms. Any kind of term may stand in any place, and so may TERM_NONE: a table of
 * results can be compared as quads of (row as a blank node, variable, value). */
void dataset_add(Dataset *dataset, const Term terms[PLACES]);

/* A sink that adds to the dataset. */
StatementSink dataset_sink(Dataset *dataset);

/* Adds a file in the format that its ending names, RDF/XML too. With a NULL `base`, that is the
 * file's own file: IRI. Blank nodes keep the labels that the reader gave them. */
bool dataset_read(Dataset *dataset, const char *path, const char *base, Error *error);

/* Whether the two are the same but for the labels of blank nodes, also inside triple terms. */
bool dataset_isomorphic(const Dataset *a, const Dataset *b);

/* Appends bytes that are equal exactly when the terms are. Blank nodes are told apart by the
 * numbers that `label` gives them, or by their labels if it is NULL. */
typedef uint64_t DatasetLabel(void *context, Span text);
void dataset_spell(Buffer *out, const Term *term, DatasetLabel *label, void *context);

/* The quads as N-Quads, for a message. The text lives as long as the dataset. */
const char *dataset_text(Dataset *dataset);

void dataset_free(Dataset *dataset);

#endif
