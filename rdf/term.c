#include "rdf/term.h"

Span term_datatype(const Term *literal)
{
    if (literal->language.size)
        return literal->direction ? SPAN(RDF_NS "dirLangString") : SPAN(RDF_NS "langString");
    return literal->datatype.size ? literal->datatype : SPAN(XSD_NS "string");
}

bool term_equal(const Term *a, const Term *b)
{
    if (a->kind != b->kind)
        return false;
    if (a->kind == TERM_TRIPLE)
        return term_equal(&a->triple[SUBJECT], &b->triple[SUBJECT]) &&
               term_equal(&a->triple[PREDICATE], &b->triple[PREDICATE]) &&
               term_equal(&a->triple[OBJECT], &b->triple[OBJECT]);
    return span_equal(a->text, b->text) && span_equal(a->datatype, b->datatype) &&
           span_equal_any_case(a->language, b->language) && a->direction == b->direction;
}

bool term_keep(Arena *arena, Term *term, Error *error)
{
    if (term->kind != TERM_TRIPLE)
        return arena_keep(arena, &term->text, error) &&
               (!term->datatype.size || arena_keep(arena, &term->datatype, error)) &&
               (!term->language.size || arena_keep(arena, &term->language, error));
    Term *parts = arena_clone(arena, term->triple, 3, sizeof *parts, error);
    if (!parts)
        return false;
    term->triple = parts;
    return term_keep(arena, &parts[SUBJECT], error) && term_keep(arena, &parts[PREDICATE], error) &&
           term_keep(arena, &parts[OBJECT], error);
}
