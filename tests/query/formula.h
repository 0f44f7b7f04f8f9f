/* An expression given as text, and evaluated plainly: one value at a time, with every argument. */
#ifndef TESTS_QUERY_FORMULA_H
#define TESTS_QUERY_FORMULA_H

#include "query/expr/call.h"
#include "query/sparql/parser.h"

typedef struct {
    Query *query;
    const Expression *expression;
    Environment environment;
    Arena arena;
} Formula;

/* The prefixes `:`, `xsd:` and `rdf:` are declared, and the base is http://example.org/a/b. */
Formula formula_parse(const char *text);

void formula_free(Formula *formula);

/* ?a has row[0], ?b row[1], and so on. The value lasts as long as the formula. */
bool formula_value(Formula *formula, const Value *row, Value *value, Error *error);

/* The value of an expression without variables. It lasts as long as the arena. */
Value constant_value(const char *text, Arena *arena);

/* As in Turtle, or "error". It lasts until the second call after this one. */
const char *value_show(const Value *value);

#endif
