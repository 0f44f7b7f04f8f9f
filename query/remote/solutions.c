#include "query/remote/solutions.h"

#include <inttypes.h>

#include "base/hash.h"
#include "rdf/key.h"

Solutions solutions_make(const Names *columns, const Cancel *cancel, Budget *budget)
{
    return (Solutions){columns,
                       cancel,
                       .keys = names_make(budget),
                       .cells.budget = budget,
                       .origin = hash_unique(),
                       .labels = names_make(budget),
                       .scratch.budget = budget,
                       .key.budget = budget};
}

void solutions_free(Solutions *solutions)
{
    names_free(&solutions->keys);
    vector_free(&solutions->cells);
    names_free(&solutions->labels);
    arena_free(&solutions->scratch);
    buffer_free(&solutions->key);
    solutions->rows = 0;
}

bool solutions_malformed(const char *fault, Error *error)
{
    return fail(error, STATUS_IO, "the answer is not a whole SPARQL result: %s", fault);
}

bool solutions_read(Solutions *solutions, Span document, Error *error)
{
    if (span_starts_with(document, SPAN("\xEF\xBB\xBF")))
        document = span_after(document, 3);
    while (document.size && (unsigned char)document.data[0] <= ' ')
        document = span_after(document, 1);
    if (span_starts_with(document, SPAN("{")))
        return solutions_read_json(solutions, document, error);
    return span_starts_with(document, SPAN("<"))
               ? solutions_read_xml(solutions, document, error)
               : solutions_malformed("it is neither JSON nor XML", error);
}

bool solutions_add_row(Solutions *solutions, Error *error)
{
    size_t first = solutions->cells.count, end = first + solutions->columns->list.count;
    if (!cancel_check(solutions->cancel, error) || !vector_resize(&solutions->cells, end, error))
        return false;
    for (size_t i = first; i < end; i++)
        solutions->cells.items[i] = 0;
    arena_reset(&solutions->scratch);
    solutions->rows++;
    return true;
}

static bool make_blank(Solutions *solutions, Span label, Term *term, Error *error)
{
    uint32_t number;
    if (!names_add(&solutions->labels, label, &number, error))
        return false;
    const char *own = arena_printf(&solutions->scratch, error, "r%016" PRIx64 "_%" PRIu32,
                                   solutions->origin, number);
    *term = term_blank(span_of(own));
    return own;
}

static bool make_tagged(const TermFields *fields, Term *term, Error *error)
{
    *term = term_string(fields->value);
    term->language = fields->language;
    term->direction = span_is(fields->direction, "ltr")   ? DIRECTION_LTR
                      : span_is(fields->direction, "rtl") ? DIRECTION_RTL
                                                          : DIRECTION_NONE;
    return term->direction || !fields->direction.size ||
           solutions_malformed("a direction is neither ltr nor rtl", error);
}

bool solutions_make_term(Solutions *solutions, const TermFields *fields, Term *term, Error *error)
{
    if (span_is(fields->type, "bnode"))
        return make_blank(solutions, fields->value, term, error);
    if (span_is(fields->type, "uri")) {
        *term = term_iri(fields->value);
        return true;
    }
    /* The second is from a draft of the JSON format, which is still in wide use. */
    if (!span_is(fields->type, "literal") && !span_is(fields->type, "typed-literal"))
        return solutions_malformed("a term is of an unknown type", error);
    if (fields->language.size)
        return make_tagged(fields, term, error);
    *term = term_typed(fields->value, fields->datatype);
    return true;
}

bool solutions_make_triple(const Term parts[3], unsigned depth, Term *term, Error *error)
{
    *term = (Term){TERM_TRIPLE, .triple = parts};
    if (depth >= TERM_MAX_DEPTH)
        return solutions_malformed("its triple terms lie too deep", error);
    return ((parts[SUBJECT].kind == TERM_IRI || parts[SUBJECT].kind == TERM_BLANK) &&
            parts[PREDICATE].kind == TERM_IRI && parts[OBJECT].kind != TERM_NONE) ||
           solutions_malformed("a triple term is ill-formed", error);
}

bool solutions_bind(Solutions *solutions, Span variable, const Term *term, Error *error)
{
    uint32_t column, number;
    if (!names_find(solutions->columns, variable, &column))
        return true;
    solutions->key.size = 0;
    key_append(&solutions->key, term);
    if (!buffer_check(&solutions->key, error) ||
        !names_add(&solutions->keys, buffer_span(&solutions->key), &number, error))
        return false;
    solutions->cells.items[solutions->cells.count - solutions->columns->list.count + column] =
        number + 1;
    return true;
}
