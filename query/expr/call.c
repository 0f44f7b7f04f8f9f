#include "query/expr/call.h"

#include "query/expr/function/function.h"
#include "query/expr/regex/regex.h"

/* Sets of kinds of value. */
enum {
    IRI = 1 << VALUE_IRI,
    STRING = 1 << VALUE_STRING,
    TEXT = STRING | 1 << VALUE_TAGGED,
    TRIPLE = 1 << VALUE_TRIPLE,
    NUMBER = TRIPLE << 1, /* these three divide VALUE_XSD */
    MOMENT = TRIPLE << 2,
    XSD = NUMBER | MOMENT | 1 << VALUE_XSD,
    LITERAL = XSD | TEXT | 1 << VALUE_OPAQUE,
    TERM = LITERAL | IRI | TRIPLE | 1 << VALUE_BLANK,
    ANYTHING = TERM | 1 << VALUE_ERROR,
};

static const struct {
    Pure *pure;
    Maker *maker;
    uint16_t first, others; /* what the arguments may be */
} functions[EXPR_KINDS] = {
    [EXPR_OR] = {apply_connective, NULL, ANYTHING, ANYTHING},
    [EXPR_AND] = {apply_connective, NULL, ANYTHING, ANYTHING},
    [EXPR_NOT] = {apply_not, NULL, TERM},
    [EXPR_EQUAL] = {apply_equal, NULL, TERM, TERM},
    [EXPR_NOT_EQUAL] = {apply_equal, NULL, TERM, TERM},
    [EXPR_LESS] = {apply_inequality, NULL, XSD | STRING, XSD | STRING},
    [EXPR_LESS_EQUAL] = {apply_inequality, NULL, XSD | STRING, XSD | STRING},
    [EXPR_GREATER] = {apply_inequality, NULL, XSD | STRING, XSD | STRING},
    [EXPR_GREATER_EQUAL] = {apply_inequality, NULL, XSD | STRING, XSD | STRING},
    [EXPR_IN] = {apply_in, NULL, ANYTHING, ANYTHING},
    [EXPR_ADD] = {apply_arithmetic, NULL, XSD, XSD},
    [EXPR_SUBTRACT] = {apply_arithmetic, NULL, XSD, XSD},
    [EXPR_MULTIPLY] = {apply_arithmetic, NULL, XSD, XSD},
    [EXPR_DIVIDE] = {apply_arithmetic, NULL, XSD, XSD},
    [EXPR_PLUS] = {apply_sign, NULL, NUMBER},
    [EXPR_NEGATE] = {apply_sign, NULL, XSD},

    [EXPR_BOUND] = {apply_test, NULL, ANYTHING},
    [EXPR_IF] = {apply_if, NULL, TERM, ANYTHING},
    [EXPR_COALESCE] = {apply_coalesce, NULL, ANYTHING, ANYTHING},
    [EXPR_SAME_TERM] = {apply_same_term, NULL, TERM, TERM},

    [EXPR_IS_IRI] = {apply_test, NULL, TERM},
    [EXPR_IS_BLANK] = {apply_test, NULL, TERM},
    [EXPR_IS_LITERAL] = {apply_test, NULL, TERM},
    [EXPR_IS_NUMERIC] = {apply_test, NULL, TERM},
    [EXPR_IS_TRIPLE] = {apply_test, NULL, TERM},
    [EXPR_STR] = {NULL, make_str, TERM},
    [EXPR_LANG] = {apply_language, NULL, LITERAL},
    [EXPR_LANGDIR] = {apply_language, NULL, LITERAL},
    [EXPR_HAS_LANG] = {apply_test, NULL, TERM},
    [EXPR_HAS_LANGDIR] = {apply_test, NULL, TERM},
    [EXPR_DATATYPE] = {apply_datatype, NULL, LITERAL},
    [EXPR_IRI] = {NULL, make_iri, TERM},
    [EXPR_BNODE] = {NULL, make_bnode, STRING},
    [EXPR_STRDT] = {apply_strdt, NULL, STRING, IRI},
    [EXPR_STRLANG] = {apply_strlang, NULL, STRING, STRING},
    [EXPR_STRLANGDIR] = {apply_strlang, NULL, STRING, STRING},
    [EXPR_UUID] = {NULL, make_uuid},
    [EXPR_STRUUID] = {NULL, make_uuid},
    [EXPR_TRIPLE] = {NULL, make_triple, TERM, TERM},
    [EXPR_SUBJECT] = {apply_part, NULL, TRIPLE},
    [EXPR_PREDICATE] = {apply_part, NULL, TRIPLE},
    [EXPR_OBJECT] = {apply_part, NULL, TRIPLE},

    [EXPR_STRLEN] = {apply_strlen, NULL, TEXT},
    [EXPR_SUBSTR] = {apply_substr, NULL, TEXT, NUMBER},
    [EXPR_UCASE] = {NULL, make_case, TEXT},
    [EXPR_LCASE] = {NULL, make_case, TEXT},
    [EXPR_STRSTARTS] = {apply_affix, NULL, TEXT, TEXT},
    [EXPR_STRENDS] = {apply_affix, NULL, TEXT, TEXT},
    [EXPR_CONTAINS] = {apply_search, NULL, TEXT, TEXT},
    [EXPR_STRBEFORE] = {apply_search, NULL, TEXT, TEXT},
    [EXPR_STRAFTER] = {apply_search, NULL, TEXT, TEXT},
    [EXPR_ENCODE_FOR_URI] = {NULL, make_encoded, TEXT},
    [EXPR_CONCAT] = {NULL, make_concat, TEXT, TEXT},
    [EXPR_LANGMATCHES] = {apply_langmatches, NULL, STRING, STRING},
    [EXPR_REGEX] = {NULL, make_regex, TEXT, STRING},
    [EXPR_REPLACE] = {NULL, make_replace, TEXT, STRING},

    [EXPR_ABS] = {apply_sign, NULL, NUMBER},
    [EXPR_ROUND] = {NULL, make_rounded, NUMBER},
    [EXPR_CEIL] = {NULL, make_rounded, NUMBER},
    [EXPR_FLOOR] = {NULL, make_rounded, NUMBER},
    [EXPR_RAND] = {NULL, make_rand},

    [EXPR_NOW] = {NULL, make_now},
    [EXPR_YEAR] = {apply_field, NULL, MOMENT},
    [EXPR_MONTH] = {apply_field, NULL, MOMENT},
    [EXPR_DAY] = {apply_field, NULL, MOMENT},
    [EXPR_HOURS] = {apply_field, NULL, MOMENT},
    [EXPR_MINUTES] = {apply_field, NULL, MOMENT},
    [EXPR_SECONDS] = {NULL, make_seconds, MOMENT},
    [EXPR_TIMEZONE] = {apply_timezone, NULL, MOMENT},
    [EXPR_TZ] = {NULL, make_tz, MOMENT},

    [EXPR_MD5] = {NULL, make_digest, STRING},
    [EXPR_SHA1] = {NULL, make_digest, STRING},
    [EXPR_SHA256] = {NULL, make_digest, STRING},
    [EXPR_SHA384] = {NULL, make_digest, STRING},
    [EXPR_SHA512] = {NULL, make_digest, STRING},

    [EXPR_CAST_STRING] = {NULL, make_string_cast, TERM},
    [EXPR_CAST_BOOLEAN] = {NULL, make_cast, TERM},
    [EXPR_CAST_INTEGER] = {NULL, make_cast, TERM},
    [EXPR_CAST_DECIMAL] = {NULL, make_cast, TERM},
    [EXPR_CAST_FLOAT] = {NULL, make_cast, TERM},
    [EXPR_CAST_DOUBLE] = {NULL, make_cast, TERM},
    [EXPR_CAST_DATE_TIME] = {NULL, make_cast, TERM},
    [EXPR_CAST_DATE] = {NULL, make_cast, TERM},
    [EXPR_CAST_OTHER] = {NULL, make_cast, TERM},
};

static unsigned kind_bit(const Value *value)
{
    if (value_is_number(value))
        return NUMBER;
    return value->kind == VALUE_XSD && xsd_is_moment(value->xsd.type) ? MOMENT : 1U << value->kind;
}

bool call_apply(Call *call, const Value *arguments, Value *result, Error *error)
{
    const Expression *expression = call->expression;
    ExpressionKind kind = expression->kind;
    bool accepted = true;
    for (size_t i = 0; i < expression->count && accepted; i++)
        accepted = kind_bit(&arguments[i]) & (i ? functions[kind].others : functions[kind].first);
    if (accepted && functions[kind].pure) {
        *result = functions[kind].pure(expression, arguments);
        return true;
    }
    *result = (Value){0};
    return !accepted || !functions[kind].maker ||
           functions[kind].maker(call, arguments, result, error);
}

unsigned call_accepted_tags(ExpressionKind kind, size_t place)
{
    static const uint16_t kinds[] = {
        [TAG_NONE] = 1 << VALUE_ERROR,
        [TAG_IRI] = IRI,
        [TAG_BLANK] = 1 << VALUE_BLANK,
        [TAG_TRIPLE] = TRIPLE,
        [TAG_TEXT] = TEXT | 1 << VALUE_OPAQUE,
        [TAG_VALUE] = XSD | 1 << VALUE_OPAQUE,
        [TAG_BOOLEAN] = 1 << VALUE_XSD,
        [TAG_INTEGER] = NUMBER,
        [TAG_DECIMAL] = NUMBER,
        [TAG_DATE] = MOMENT,
        [TAG_DATE_TIME] = MOMENT,
    };
    unsigned tags = 0;
    for (unsigned tag = 0; tag < COUNT_OF(kinds); tag++)
        if (kinds[tag] & (place ? functions[kind].others : functions[kind].first))
            tags |= 1U << tag;
    return tags;
}

void call_free(Call *call)
{
    regex_destroy(call->regex);
    call->regex = NULL;
    buffer_free(&call->scratch);
}
