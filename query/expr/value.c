#include "query/expr/value.h"

#include <math.h>

static Value literal_value(const Term *term)
{
    Value value = value_text(VALUE_STRING, term->text);
    if (term->language.size) {
        value.kind = VALUE_TAGGED;
        value.mark = term->language;
        value.direction = term->direction;
    } else if (term->datatype.size) {
        const XsdDatatype *datatype = xsd_datatype(term->datatype);
        bool known = datatype && xsd_parse(datatype, term->text, &value.xsd);
        value.kind = known ? VALUE_XSD : VALUE_OPAQUE;
        value.mark = known ? datatype->iri : term->datatype;
    }
    return value;
}

Value value_from_term(const Term *term)
{
    switch (term->kind) {
    case TERM_IRI:
        return value_text(VALUE_IRI, term->text);
    case TERM_BLANK:
        return value_text(VALUE_BLANK, term->text);
    case TERM_LITERAL:
        return literal_value(term);
    case TERM_TRIPLE:
        return (Value){.kind = VALUE_TRIPLE, .triple = term->triple};
    default:
        return (Value){0};
    }
}

Term value_term(const Value *value, Spelling *spelling)
{
    Term term = term_string(value->text);
    switch (value->kind) {
    case VALUE_ERROR:
        return (Term){0};
    case VALUE_BLANK:
        return term_blank(value->text);
    case VALUE_IRI:
        return term_iri(value->text);
    case VALUE_TRIPLE:
        return (Term){.kind = TERM_TRIPLE, .triple = value->triple};
    case VALUE_TAGGED:
        term.language = value->mark;
        term.direction = value->direction;
        return term;
    default:
        term.datatype = value->mark;
        if (value->kind != VALUE_XSD || value->text.size)
            return term;
        if (id_is_inline(value->id))
            return inline_decode(value->id, spelling->text);
        term.text = (Span){spelling->text, xsd_write(&value->xsd, spelling->text)};
        return term;
    }
}

TermId value_id(const Value *value)
{
    if (value->id != ID_NONE || value->kind != VALUE_XSD)
        return value->id;
    if (value->mark.data != xsd_primitive(value->xsd.type)->iri.data)
        return ID_NONE;
    if (!value->text.size)
        return inline_from_value(&value->xsd);
    return inline_encode(&(Term){TERM_LITERAL, .text = value->text, .datatype = value->mark});
}

bool value_keep(Arena *arena, Value *value, Error *error)
{
    if (value->kind == VALUE_TRIPLE) {
        Term term = {.kind = TERM_TRIPLE, .triple = value->triple};
        if (!term_keep(arena, &term, error))
            return false;
        value->triple = term.triple;
        return true;
    }
    /* The datatype of a VALUE_XSD is static. */
    return (!value->text.size || arena_keep(arena, &value->text, error)) &&
           (!value->mark.size || value->kind == VALUE_XSD ||
            arena_keep(arena, &value->mark, error));
}

Truth value_truth(const Value *value)
{
    if (value->kind == VALUE_STRING)
        return value->text.size > 0;
    if (value->kind == VALUE_XSD && value->xsd.type == XSD_BOOLEAN)
        return value->xsd.boolean;
    if (!value_is_number(value))
        return TRUTH_ERROR;
    if (xsd_is_exact(value->xsd.type))
        return value->xsd.decimal.units != 0;
    return islessgreater(value->xsd.floating, 0) != 0;
}

Truth value_same_term(const Value *a, const Value *b)
{
    if (a->kind == VALUE_ERROR || b->kind == VALUE_ERROR)
        return TRUTH_ERROR;
    Spelling spellings[2];
    Term first = value_term(a, &spellings[0]), second = value_term(b, &spellings[1]);
    return term_equal(&first, &second);
}

static Truth triples_equal(const Term *a, const Term *b)
{
    Truth all = TRUTH_TRUE;
    for (Place place = SUBJECT; place <= OBJECT && all != TRUTH_FALSE; place++) {
        Value first = value_from_term(&a[place]), second = value_from_term(&b[place]);
        Truth equal = value_equal(&first, &second);
        all = equal == TRUTH_TRUE ? all : equal;
    }
    return all;
}

/* An opaque literal may have any value that a datatype can give, which a tagged string is not. */
static bool may_share_value(const Value *opaque, const Value *other)
{
    return opaque->kind == VALUE_OPAQUE && value_is_literal(other) && other->kind != VALUE_TAGGED;
}

Truth value_equal(const Value *a, const Value *b)
{
    if (a->kind == VALUE_XSD && b->kind == VALUE_XSD) {
        XsdOrder order = xsd_compare(&a->xsd, &b->xsd);
        return order == XSD_UNKNOWN ? TRUTH_ERROR : order == XSD_EQUAL;
    }
    if (a->kind == VALUE_STRING && b->kind == VALUE_STRING)
        return span_equal(a->text, b->text);
    if (a->kind == VALUE_TRIPLE && b->kind == VALUE_TRIPLE)
        return triples_equal(a->triple, b->triple);
    Truth same = value_same_term(a, b);
    bool unknown = same == TRUTH_FALSE && (may_share_value(a, b) || may_share_value(b, a));
    return unknown ? TRUTH_ERROR : same;
}

XsdOrder value_compare(const Value *a, const Value *b)
{
    if (a->kind == VALUE_XSD && b->kind == VALUE_XSD)
        return xsd_compare(&a->xsd, &b->xsd);
    if (a->kind == VALUE_STRING && b->kind == VALUE_STRING)
        return xsd_order_of(span_compare(a->text, b->text));
    return XSD_DIFFERENT;
}
