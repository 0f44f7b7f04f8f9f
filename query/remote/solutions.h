/* The rows that an endpoint answered with, read from the JSON or XML format for results.
 *
 * Each distinct term is held once, as a key (rdf/key.h). A blank node gets a label that nothing
 * outside its own answer has. They belong to one thread at a time.
 */
#ifndef QUERY_REMOTE_SOLUTIONS_H
#define QUERY_REMOTE_SOLUTIONS_H

#include "base/buffer.h"
#include "base/cancel.h"
#include "base/names.h"
#include "rdf/term.h"

#define SOLUTIONS_ACCEPT "application/sparql-results+json, application/sparql-results+xml;q=0.9"

typedef struct {
    const Names *columns; /* the variables that were asked for; others are passed over */
    const Cancel *cancel;
    size_t rows;
    Names keys;
    VECTOR(uint32_t) cells; /* row by row: the number of a key plus one, or 0 where unbound */

    /* While they are read. */
    uint64_t origin; /* in the labels of blank nodes */
    Names labels;
    Arena scratch; /* for one row */
    Buffer key;
} Solutions;

Solutions solutions_make(const Names *columns, const Cancel *cancel, Budget *budget);
void solutions_free(Solutions *solutions);

/* Reads a whole document. One that is ill-formed or unfinished gives STATUS_IO. */
bool solutions_read(Solutions *solutions, Span document, Error *error);

static inline uint32_t solutions_cell(const Solutions *solutions, size_t row, uint32_t column)
{
    return solutions->cells.items[row * solutions->columns->list.count + column];
}

/* The rest is for the readers of the two formats. */

/* A term that is no triple term, in the words that both formats use. */
typedef struct {
    Span type, value, datatype, language, direction;
} TermFields;

bool solutions_read_json(Solutions *solutions, Span document, Error *error);
bool solutions_read_xml(Solutions *solutions, Span document, Error *error);
bool solutions_add_row(Solutions *solutions, Error *error);

/* The term borrows from the fields and from `scratch`. */
bool solutions_make_term(Solutions *solutions, const TermFields *fields, Term *term, Error *error);
bool solutions_make_triple(const Term parts[3], unsigned depth, Term *term, Error *error);

/* In the last row. */
bool solutions_bind(Solutions *solutions, Span variable, const Term *term, Error *error);

bool solutions_malformed(const char *fault, Error *error);

#endif
