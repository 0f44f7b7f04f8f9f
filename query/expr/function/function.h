/* The bodies of the operators and functions. Private to query/expr/.
 *
 * call_apply has checked the kinds of the arguments against its table, and has set the result to a
 * type error, which a body leaves there if it finds one. A body may serve several kinds of
 * expression. For the thread that has the call.
 */
#ifndef QUERY_EXPR_FUNCTION_FUNCTION_H
#define QUERY_EXPR_FUNCTION_FUNCTION_H

#include "query/expr/call.h"

/* One that takes no memory, and so cannot fail. */
typedef Value Pure(const Expression *expression, const Value *arguments);

typedef bool Maker(Call *call, const Value *arguments, Value *result, Error *error);

/* logic.c */
Pure apply_connective, apply_not, apply_equal, apply_inequality, apply_in, apply_if, apply_coalesce,
    apply_same_term;

/* terms.c */
Pure apply_test, apply_language, apply_datatype, apply_strdt, apply_strlang, apply_part;
Maker make_str, make_iri, make_triple;

/* strings.c */
Pure apply_strlen, apply_substr, apply_affix, apply_search, apply_langmatches;
Maker make_case, make_encoded, make_concat, make_regex, make_replace;

/* numbers.c */
Pure apply_arithmetic, apply_sign, apply_field, apply_timezone;
Maker make_rounded, make_seconds, make_tz, make_now;

/* casts.c */
Maker make_cast, make_string_cast;

/* digests.c */
Maker make_digest, make_rand, make_uuid, make_bnode;

/* The call's buffer, emptied. */
static inline Buffer *call_scratch(Call *call)
{
    call->scratch.budget = call->environment->budget;
    call->scratch.size = 0;
    return &call->scratch;
}

/* Sets the result to a value of `kind` with a copy of `text`. */
static inline bool give_copy(Call *call, ValueKind kind, Span text, Value *result, Error *error)
{
    *result = value_text(kind, text);
    return arena_keep(call->arena, &result->text, error);
}

/* Other text, with the language of `model` if that has one. */
static inline Value text_like(const Value *model, Span text)
{
    return (Value){model->kind, model->direction, .text = text, .mark = model->mark};
}

/* Whether operands that compare so satisfy `=`, `<` or another of the six. */
static inline bool order_satisfies(ExpressionKind kind, XsdOrder order)
{
    enum {
        LESS = 1 << XSD_LESS,
        EQUAL = 1 << XSD_EQUAL,
        GREATER = 1 << XSD_GREATER
    };
    static const uint8_t accepted[] = {
        [EXPR_EQUAL] = EQUAL,     [EXPR_NOT_EQUAL] = LESS | GREATER,
        [EXPR_LESS] = LESS,       [EXPR_LESS_EQUAL] = LESS | EQUAL,
        [EXPR_GREATER] = GREATER, [EXPR_GREATER_EQUAL] = GREATER | EQUAL,
    };
    return accepted[kind] >> order & 1;
}

#endif
