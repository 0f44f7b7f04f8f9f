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

void solutions_free(Solutions *self)
{
    names_free(&self->keys);
    vector_free(&self->cells);
    names_free(&self->labels);
    arena_free(&self->scratch);
    buffer_free(&self->key);
    self->rows = 0;
}

bool solutions_malformed(const char *fault, Error *error)
{
    return fail(error, STATUS_IO, "the answer is not a whole SPARQL result: %s", fault);
}

bool solutions_read(Solutions *self, Span document, Error *error)
{
    if (span_starts_with(document, SPAN("\xEF\xBB\xBF")))
        document = span_after(document, 3);
    while (document.size && (unsigned char)document.data[0] <= ' ')
        document = span_after(document, 1);
    if (span_starts_with(document, SPAN("{")))
        return solutions_read_json(self, document, error);
    return span_starts_with(document, SPAN("<"))
               ? solutions_read_xml(self, document, error)
               : solutions_malformed("it is neither JSON nor XML", error);
}

bool solutions_add_row(Solutions *self, Error *error)
{
    size_t first = self->cells.count, end = first + self->columns->list.count;
    if (!cancel_check(self->cancel, error) || !vector_resize(&self->cells, end, error))
        return false;
    for (size_t i = first; i < end; i++)
        self->cells.items[i] = 0;
    arena_reset(&self->scratch);
    self->rows++;
    return true;
}

static bool make_blank(Solutions *self, Span label, Term *term, Error *error)
{
    uint32_t number;
    if (!names_add(&self->labels, label, &number, error))
        return false;
    const char *own =
        arena_printf(&self->scratch, error, "r%016" PRIx64 "_%" PRIu32, self->origin, number);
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

bool solutions_make_term(Solutions *self, const TermFields *fields, Term *term, Error *error)
{
    if (span_is(fields->type, "bnode"))
        return make_blank(self, fields->value, term, error);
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

bool solutions_bind(Solutions *self, Span variable, const Term *term, Error *error)
{
    uint32_t column, number;
    if (!names_find(self->columns, variable, &column))
        return true;
    self->key.size = 0;
    key_append(&self->key, term);
    if (!buffer_check(&self->key, error) ||
        !names_add(&self->keys, buffer_span(&self->key), &number, error))
        return false;
    self->cells.items[self->cells.count - self->columns->list.count + column] = number + 1;
    return true;
}
