/* Functions on strings. */
#include <math.h>
#include <utf8proc.h>

#include "base/bytes.h"
#include "base/search.h"
#include "base/utf8.h"
#include "query/expr/function/function.h"
#include "query/expr/regex/regex.h"
#include "rdf/xsd/arithmetic.h"

enum {
    CAPITAL_DOTTED_I = 0x130,
    CAPITAL_SIGMA = 0x3A3,
    FINAL_SIGMA = 0x3C2,
    FOLDED_MAX = 4, /* characters that one folds to */
};

#define EACH_BYTE UINT64_C(0x0101010101010101)
#define TOP_BITS (EACH_BYTE << 7)

Value apply_strlen(const Expression *expression, const Value *arguments)
{
    (void)expression;
    return value_integer((int64_t)utf8_length(arguments->text));
}

/* The size of the first `count` characters. */
static size_t characters_size(Span text, double count)
{
    if (count >= (double)text.size)
        return text.size;
    size_t size = 0;
    for (size_t left = (size_t)count; left && size < text.size; left--)
        for (size++; size < text.size && utf8_continues(text.data[size]);)
            size++;
    return size;
}

static double nearest_whole(const Value *number)
{
    XsdValue whole;
    xsd_round(&number->xsd, ROUND_HALF_UP, &whole);
    return xsd_floating(&whole, false);
}

Value apply_substr(const Expression *expression, const Value *arguments)
{
    double first = nearest_whole(&arguments[1]);
    double end = expression->count > 2 ? first + nearest_whole(&arguments[2]) : INFINITY;
    if (!isless(first, end) || end <= 1)
        return text_like(arguments, (Span){0});
    first = fmax(first, 1);
    Span rest = span_after(arguments->text, characters_size(arguments->text, first - 1));
    return text_like(arguments, (Span){rest.data, characters_size(rest, end - first)});
}

static bool same_language(const Value *a, const Value *b)
{
    return span_equal_any_case(a->mark, b->mark) && a->direction == b->direction;
}

static bool compatible(const Value *text, const Value *part)
{
    return part->kind == VALUE_STRING || same_language(text, part);
}

Value apply_affix(const Expression *expression, const Value *arguments)
{
    Span text = arguments[0].text, part = arguments[1].text;
    if (!compatible(&arguments[0], &arguments[1]))
        return (Value){0};
    return value_boolean(expression->kind == EXPR_STRSTARTS ? span_starts_with(text, part)
                                                            : span_ends_with(text, part));
}

Value apply_search(const Expression *expression, const Value *arguments)
{
    Span text = arguments[0].text, part = arguments[1].text;
    if (!compatible(&arguments[0], &arguments[1]))
        return (Value){0};
    size_t at;
    bool found = search_text(text, part, &at);
    if (expression->kind == EXPR_CONTAINS)
        return value_boolean(found);
    if (!found)
        return value_text(VALUE_STRING, (Span){0});
    bool before = expression->kind == EXPR_STRBEFORE;
    return text_like(arguments, before ? (Span){text.data, at} : span_after(text, at + part.size));
}

Value apply_langmatches(const Expression *expression, const Value *arguments)
{
    (void)expression;
    Span tag = arguments[0].text, range = arguments[1].text;
    if (span_equal(range, SPAN("*")))
        return value_boolean(tag.size > 0);
    if (range.size && tag.size > range.size && tag.data[range.size] == '-')
        tag.size = range.size;
    return value_boolean(span_equal_any_case(tag, range));
}

static bool is_cased(uint32_t code)
{
    utf8proc_category_t category = utf8proc_category((int32_t)code);
    return category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_LT;
}

/* A letter such as ß has no capital of its own, and gets those of the letters that it folds to. */
static void put_upper(Buffer *out, uint32_t code)
{
    int32_t folded[FOLDED_MAX];
    int boundary = 0;
    utf8proc_ssize_t count =
        utf8proc_decompose_char((int32_t)code, folded, FOLDED_MAX, UTF8PROC_CASEFOLD, &boundary);
    if (count < 2 || count > FOLDED_MAX ||
        utf8proc_category((int32_t)code) == UTF8PROC_CATEGORY_LU) {
        folded[0] = (int32_t)code;
        count = 1;
    }
    for (utf8proc_ssize_t i = 0; i < count; i++)
        buffer_put_utf8(out, (uint32_t)utf8proc_toupper(folded[i]));
}

static void put_lower(Buffer *out, uint32_t before, uint32_t code, Span after)
{
    uint32_t next;
    if (code == CAPITAL_DOTTED_I)
        buffer_puts(out, "i\u0307");
    else if (code == CAPITAL_SIGMA && is_cased(before) &&
             !(utf8_decode(after, &next) && is_cased(next)))
        buffer_put_utf8(out, FINAL_SIGMA);
    else
        buffer_put_utf8(out, (uint32_t)utf8proc_tolower((int32_t)code));
}

/* Changes the run of ASCII that starts the text, and returns its size. */
static size_t put_ascii_case(Buffer *out, Span text, bool upper)
{
    char *to = buffer_reserve(out, text.size);
    if (!to)
        return text.size;
    char first = upper ? 'a' : 'A';
    size_t size = 0;
    for (uint64_t word; text.size - size >= 8 && !((word = load_u64(text.data + size)) & TOP_BITS);
         size += 8) {
        /* A byte's top bit gets set if it is `first` or later, and then if it is past the letters.
         */
        uint64_t reached = word + EACH_BYTE * (uint64_t)(0x80 - first);
        uint64_t passed = word + EACH_BYTE * (uint64_t)(0x80 - first - 26);
        store_u64(to + size, word ^ (reached & ~passed & TOP_BITS) >> 2);
    }
    for (; size < text.size && (unsigned char)text.data[size] < 0x80; size++) {
        char c = text.data[size];
        to[size] = (char)((unsigned)(c - first) < 26 ? c ^ ('a' - 'A') : c);
    }
    out->size += size;
    return size;
}

static bool give_scratch(Call *call, Value model, Value *result, Error *error)
{
    *result = text_like(&model, buffer_span(&call->scratch));
    return buffer_check(&call->scratch, error) && arena_keep(call->arena, &result->text, error);
}

bool make_case(Call *call, const Value *arguments, Value *result, Error *error)
{
    bool upper = call->expression->kind == EXPR_UCASE;
    Buffer *out = call_scratch(call);
    uint32_t before = 0, code;
    for (Span text = arguments->text; text.size; before = code) {
        size_t size = put_ascii_case(out, text, upper);
        if (size)
            code = (unsigned char)text.data[size - 1];
        else if (!(size = utf8_decode(text, &code)))
            return true;
        else if (upper)
            put_upper(out, code);
        else
            put_lower(out, before, code, span_after(text, size));
        text = span_after(text, size);
    }
    return give_scratch(call, *arguments, result, error);
}

bool make_encoded(Call *call, const Value *arguments, Value *result, Error *error)
{
    static const char hex[] = "0123456789ABCDEF";
    Buffer *out = call_scratch(call);
    for (size_t i = 0; i < arguments->text.size; i++) {
        char c = arguments->text.data[i], lower = ascii_lower(c);
        if ((lower >= 'a' && lower <= 'z') || (c >= '0' && c <= '9') || (c && strchr("-_.~", c)))
            buffer_put(out, c);
        else
            buffer_append(out, (Span){(char[]){'%', hex[(unsigned char)c >> 4], hex[c & 15]}, 3});
    }
    return give_scratch(call, (Value){VALUE_STRING}, result, error);
}

bool make_concat(Call *call, const Value *arguments, Value *result, Error *error)
{
    size_t count = call->expression->count;
    bool one_language = count > 0;
    Buffer *out = call_scratch(call);
    for (size_t i = 0; i < count; i++) {
        buffer_append(out, arguments[i].text);
        one_language &= same_language(&arguments[0], &arguments[i]);
    }
    return give_scratch(call, one_language ? *arguments : (Value){VALUE_STRING}, result, error);
}

/* The flags, if there are any, are argument number `flags`. */
static bool prepare_regex(Call *call, const Value *arguments, size_t flags, Error *error)
{
    const Environment *environment = call->environment;
    if (!call->regex)
        call->regex = regex_create(environment->budget, environment->cancel, error);
    return call->regex &&
           regex_compile(call->regex, arguments[1].text,
                         call->expression->count > flags ? arguments[flags].text : (Span){0},
                         error);
}

bool make_regex(Call *call, const Value *arguments, Value *result, Error *error)
{
    Truth found;
    if (!prepare_regex(call, arguments, 2, error) ||
        !regex_test(call->regex, arguments->text, &found, error))
        return false;
    if (found != TRUTH_ERROR)
        *result = value_boolean(found == TRUTH_TRUE);
    return true;
}

bool make_replace(Call *call, const Value *arguments, Value *result, Error *error)
{
    bool valid;
    return prepare_regex(call, arguments, 3, error) &&
           regex_replace(call->regex, arguments[0].text, arguments[2].text, call_scratch(call),
                         &valid, error) &&
           (!valid || give_scratch(call, *arguments, result, error));
}
