/* Functions that test terms, take them apart and put them together. */
#include "query/expr/function/function.h"
#include "rdf/iri.h"
#include "rdf/syntax/lexer.h"

static const Span direction_names[] = {
    [DIRECTION_LTR] = SPAN_INIT("ltr"),
    [DIRECTION_RTL] = SPAN_INIT("rtl"),
};

static bool passes_test(ExpressionKind kind, const Value *value)
{
    switch (kind) {
    case EXPR_IS_IRI:
        return value->kind == VALUE_IRI;
    case EXPR_IS_BLANK:
        return value->kind == VALUE_BLANK;
    case EXPR_IS_LITERAL:
        return value_is_literal(value);
    case EXPR_IS_NUMERIC:
        return value_is_number(value);
    case EXPR_IS_TRIPLE:
        return value->kind == VALUE_TRIPLE;
    case EXPR_HAS_LANG:
        return value->kind == VALUE_TAGGED;
    case EXPR_HAS_LANGDIR:
        return value->direction != DIRECTION_NONE;
    default:
        return value->kind != VALUE_ERROR; /* BOUND */
    }
}

Value apply_test(const Expression *expression, const Value *arguments)
{
    return value_boolean(passes_test(expression->kind, arguments));
}

Value apply_language(const Expression *expression, const Value *arguments)
{
    if (expression->kind == EXPR_LANGDIR)
        return value_text(VALUE_STRING, direction_names[arguments->direction]);
    return value_text(VALUE_STRING, arguments->kind == VALUE_TAGGED ? arguments->mark : (Span){0});
}

Value apply_datatype(const Expression *expression, const Value *arguments)
{
    (void)expression;
    if (arguments->kind == VALUE_XSD)
        return value_text(VALUE_IRI, arguments->mark);
    Spelling spelling;
    Term term = value_term(arguments, &spelling);
    return value_text(VALUE_IRI, term_datatype(&term));
}

Value apply_strdt(const Expression *expression, const Value *arguments)
{
    (void)expression;
    Span datatype = arguments[1].text;
    if (!datatype.size || span_equal(datatype, SPAN(RDF_NS "langString")) ||
        span_equal(datatype, SPAN(RDF_NS "dirLangString")))
        return (Value){0};
    Term term = term_typed(arguments[0].text, datatype);
    return value_from_term(&term);
}

Value apply_strlang(const Expression *expression, const Value *arguments)
{
    Value tagged = {VALUE_TAGGED, .text = arguments[0].text, .mark = arguments[1].text};
    if (!language_is_valid(tagged.mark))
        return (Value){0};
    if (expression->kind == EXPR_STRLANG)
        return tagged;
    for (tagged.direction = DIRECTION_LTR; tagged.direction <= DIRECTION_RTL; tagged.direction++)
        if (span_equal(arguments[2].text, direction_names[tagged.direction]))
            return tagged;
    return (Value){0};
}

Value apply_part(const Expression *expression, const Value *arguments)
{
    return value_from_term(&arguments->triple[expression->kind - EXPR_SUBJECT]);
}

/* The value's term, with a spelling that outlives the call. */
static bool lasting_term(Call *call, const Value *value, Term *term, Error *error)
{
    Spelling spelling;
    Term spelled = value_term(value, &spelling);
    if (spelled.text.data == spelling.text && !arena_keep(call->arena, &spelled.text, error))
        return false;
    *term = spelled;
    return true;
}

bool make_str(Call *call, const Value *arguments, Value *result, Error *error)
{
    if (arguments->kind == VALUE_STRING) {
        *result = *arguments;
    } else if (arguments->kind == VALUE_IRI || value_is_literal(arguments)) {
        Term term;
        if (!lasting_term(call, arguments, &term, error))
            return false;
        *result = value_text(VALUE_STRING, term.text);
    }
    return true;
}

bool make_iri(Call *call, const Value *arguments, Value *result, Error *error)
{
    if (arguments->kind == VALUE_IRI)
        *result = *arguments;
    if (arguments->kind != VALUE_STRING)
        return true;
    Span base = call->environment->base;
    if (!base.size || iri_is_absolute(arguments->text)) {
        if (iri_is_valid(arguments->text))
            *result = value_text(VALUE_IRI, arguments->text);
        return true;
    }
    Buffer *iri = call_scratch(call);
    iri_resolve(iri, base, arguments->text);
    return buffer_check(iri, error) &&
           (!iri_is_valid(buffer_span(iri)) ||
            give_copy(call, VALUE_IRI, buffer_span(iri), result, error));
}

bool make_triple(Call *call, const Value *arguments, Value *result, Error *error)
{
    ValueKind subject = arguments[SUBJECT].kind;
    if ((subject != VALUE_IRI && subject != VALUE_BLANK) || arguments[PREDICATE].kind != VALUE_IRI)
        return true;
    Term *parts = arena_alloc(call->arena, 3, sizeof *parts, error);
    if (!parts)
        return false;
    for (Place place = SUBJECT; place <= OBJECT; place++)
        if (!lasting_term(call, &arguments[place], &parts[place], error))
            return false;
    unsigned depth = 1;
    for (const Term *inner = &parts[OBJECT]; inner->kind == TERM_TRIPLE;
         inner = &inner->triple[OBJECT])
        depth++;
    if (depth > TERM_MAX_DEPTH)
        return fail(error, STATUS_LIMIT, "triple terms are nested more than %d deep",
                    TERM_MAX_DEPTH);
    *result = (Value){.kind = VALUE_TRIPLE, .triple = parts};
    return true;
}
