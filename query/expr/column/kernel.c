#include "query/expr/column/kernel.h"

#include "query/expr/function/function.h"

static bool both_tagged(TermId a, TermId b, IdTag tag)
{
    return id_tag(a) == tag && id_tag(b) == tag;
}

static inline TermId inequality(ExpressionKind kind, TermId a, TermId b)
{
    XsdOrder order = kernel_compare(a, b);
    if (LIKELY(order != XSD_UNKNOWN))
        return id_from_boolean(order_satisfies(kind, order));
    bool text_against_value = (id_tag(a) == TAG_TEXT && cell_is_inline(b)) ||
                              (id_tag(b) == TAG_TEXT && cell_is_inline(a));
    return text_against_value ? ID_NONE : CELL_OPEN;
}

static inline TermId equality(ExpressionKind kind, bool truth_only, TermId a, TermId b)
{
    if (!cell_is_id(a) || !cell_is_id(b))
        return CELL_OPEN;
    /* A TAG_TEXT term equals only itself too, but against another literal it may be an error. */
    bool text = id_tag(a) == TAG_TEXT || id_tag(b) == TAG_TEXT;
    if (cell_is_resource(a) || cell_is_resource(b) ||
        (text && (a == b || (truth_only && kind == EXPR_EQUAL))))
        return id_from_boolean((a == b) == (kind == EXPR_EQUAL));
    XsdOrder order = kernel_compare(a, b);
    return order == XSD_UNKNOWN ? CELL_OPEN : id_from_boolean(order_satisfies(kind, order));
}

static TermId integer_cell(Int128 number)
{
    bool fits = number >= -ID_INTEGER_BIAS && number < ID_INTEGER_BIAS;
    return fits ? id_from_integer((int64_t)number) : CELL_OPEN;
}

static TermId decimal_cell(Int128 count)
{
    TermId id = inline_from_millionths(count);
    return id == ID_NONE ? CELL_OPEN : id;
}

static inline TermId sum(int64_t sign, TermId a, TermId b)
{
    if (both_tagged(a, b, TAG_INTEGER))
        return integer_cell(id_to_integer(a) + sign * id_to_integer(b));
    if (cell_is_number(a) && cell_is_number(b))
        return decimal_cell(cell_millionths(a) + sign * cell_millionths(b));
    return CELL_OPEN;
}

static inline TermId product(TermId a, TermId b)
{
    if (both_tagged(a, b, TAG_INTEGER))
        return integer_cell((Int128)id_to_integer(a) * id_to_integer(b));
    if (both_tagged(a, b, TAG_DECIMAL)) {
        int64_t exact;
        bool fits = !__builtin_mul_overflow(inline_millionths(a), inline_millionths(b), &exact);
        return fits && exact % INLINE_UNIT == 0 ? decimal_cell(exact / INLINE_UNIT) : CELL_OPEN;
    }
    if (!cell_is_number(a) || !cell_is_number(b))
        return CELL_OPEN;
    return decimal_cell((Int128)id_to_integer(MIN(a, b)) * inline_millionths(MAX(a, b)));
}

static inline TermId same_term(TermId a, TermId b)
{
    return cell_is_id(a) && cell_is_id(b) ? id_from_boolean(a == b) : CELL_OPEN;
}

/* True for the tags from `first` to `last`, and false for the others but `unsure`. */
static inline TermId tag_test(TermId cell, IdTag first, IdTag last, IdTag unsure)
{
    if (!cell_is_id(cell) || id_tag(cell) == unsure)
        return CELL_OPEN;
    return id_from_boolean(id_tag(cell) >= first && id_tag(cell) <= last);
}

#define EACH_ROW(cell)                       \
    do {                                     \
        for (size_t i = 0; i < count; i++) { \
            out[i] = (cell);                 \
            open |= out[i] == CELL_OPEN;     \
        }                                    \
    } while (0)

static bool run_unary(ExpressionKind kind, const TermId *a, size_t count, TermId *out)
{
    static const struct {
        uint8_t first, last, unsure;
    } tests[EXPR_KINDS] = {
        [EXPR_IS_IRI] = {TAG_IRI, TAG_IRI},
        [EXPR_IS_BLANK] = {TAG_BLANK, TAG_BLANK},
        [EXPR_IS_TRIPLE] = {TAG_TRIPLE, TAG_TRIPLE},
        [EXPR_IS_LITERAL] = {TAG_TEXT, TAG_DATE_TIME},
        [EXPR_IS_NUMERIC] = {TAG_INTEGER, TAG_DECIMAL, TAG_VALUE},
        [EXPR_HAS_LANG] = {TAG_TEXT, TAG_TEXT, TAG_TEXT},
        [EXPR_HAS_LANGDIR] = {TAG_TEXT, TAG_TEXT, TAG_TEXT},
    };
    bool open = false;
    if (tests[kind].first)
        EACH_ROW(tag_test(a[i], tests[kind].first, tests[kind].last, tests[kind].unsure));
    else if (kind == EXPR_BOUND)
        EACH_ROW(id_from_boolean(a[i] != ID_NONE));
    else if (kind == EXPR_NOT)
        EACH_ROW(id_tag(a[i]) == TAG_BOOLEAN ? a[i] ^ 1 : CELL_OPEN);
    else if (kind == EXPR_NEGATE)
        EACH_ROW(sum(-1, id_from_integer(0), a[i]));
    else if (kind == EXPR_CAST_INTEGER)
        EACH_ROW(id_tag(a[i]) == TAG_INTEGER ? a[i] : CELL_OPEN);
    else
        EACH_ROW(CELL_OPEN);
    return open;
}

bool kernel_run(ExpressionKind kind, bool truth_only, const TermId *a, const TermId *b,
                size_t count, TermId *out)
{
    bool open = false;
    switch (kind) {
    case EXPR_EQUAL:
    case EXPR_NOT_EQUAL:
        EACH_ROW(equality(kind, truth_only, a[i], b[i]));
        return open;
    case EXPR_LESS:
    case EXPR_LESS_EQUAL:
    case EXPR_GREATER:
    case EXPR_GREATER_EQUAL:
        EACH_ROW(inequality(kind, a[i], b[i]));
        return open;
    case EXPR_ADD:
    case EXPR_SUBTRACT:
        EACH_ROW(sum(kind == EXPR_ADD ? 1 : -1, a[i], b[i]));
        return open;
    case EXPR_MULTIPLY:
        EACH_ROW(product(a[i], b[i]));
        return open;
    case EXPR_SAME_TERM:
        EACH_ROW(same_term(a[i], b[i]));
        return open;
    default:
        return run_unary(kind, a, count, out);
    }
}
