/* Arithmetic, and the functions on numbers, dates and times. */
#include <math.h>

#include "query/expr/function/function.h"
#include "rdf/xsd/arithmetic.h"

Value apply_arithmetic(const Expression *expression, const Value *arguments)
{
    static bool (*const operations[])(const XsdValue *, const XsdValue *, XsdValue *) = {
        [EXPR_ADD] = xsd_add,
        [EXPR_SUBTRACT] = xsd_subtract,
        [EXPR_MULTIPLY] = xsd_multiply,
        [EXPR_DIVIDE] = xsd_divide,
    };
    XsdValue result;
    bool ok = operations[expression->kind](&arguments[0].xsd, &arguments[1].xsd, &result);
    return ok ? value_xsd(result) : (Value){0};
}

Value apply_sign(const Expression *expression, const Value *arguments)
{
    XsdValue number = arguments->xsd;
    bool negate = expression->kind == EXPR_NEGATE;
    if (expression->kind == EXPR_ABS)
        negate = xsd_is_exact(number.type) ? number.decimal.units < 0 : signbit(number.floating);
    return !negate || xsd_negate(&number, &number) ? value_xsd(number) : (Value){0};
}

/* The standard spells these results with no ".0" where they are whole decimals. */
static bool give_plainly(Call *call, XsdValue number, Value *result, Error *error)
{
    *result = value_xsd(number);
    if (number.type != XSD_DECIMAL)
        return true;
    char *text = arena_bytes(call->arena, DECIMAL_TEXT_MAX, error);
    if (text)
        result->text = (Span){text, decimal_write(number.decimal, text)};
    return text != NULL;
}

bool make_rounded(Call *call, const Value *arguments, Value *result, Error *error)
{
    static const uint8_t roundings[] = {
        [EXPR_ROUND] = ROUND_HALF_UP,
        [EXPR_CEIL] = ROUND_CEILING,
        [EXPR_FLOOR] = ROUND_FLOOR,
    };
    XsdValue whole;
    return !xsd_round(&arguments->xsd, roundings[call->expression->kind], &whole) ||
           give_plainly(call, whole, result, error);
}

Value apply_field(const Expression *expression, const Value *arguments)
{
    static const MomentFields needed[] = {SHOWS_YEAR, SHOWS_MONTH, SHOWS_DAY, SHOWS_TIME,
                                          SHOWS_TIME};
    size_t field = expression->kind - EXPR_YEAR;
    if (!(xsd_fields(arguments->xsd.type) & needed[field]))
        return (Value){0};
    Civil civil = moment_civil(arguments->xsd.moment);
    int64_t fields[] = {civil.year, civil.month, civil.day, civil.hour, civil.minute};
    return value_integer(fields[field]);
}

bool make_seconds(Call *call, const Value *arguments, Value *result, Error *error)
{
    if (!(xsd_fields(arguments->xsd.type) & SHOWS_TIME))
        return true;
    Moment moment = arguments->xsd.moment;
    moment.seconds = moment_civil(moment).second;
    XsdValue seconds = {XSD_DECIMAL, .decimal = {moment_ticks(moment), TICK_DIGITS}};
    return give_plainly(call, seconds, result, error);
}

Value apply_timezone(const Expression *expression, const Value *arguments)
{
    (void)expression;
    Moment moment = arguments->xsd.moment;
    Duration offset = {0, (Int128)moment.zone * 60 * TICKS_PER_SECOND};
    return moment.zoned ? value_xsd((XsdValue){XSD_DAY_TIME_DURATION, .duration = offset})
                        : (Value){0};
}

bool make_tz(Call *call, const Value *arguments, Value *result, Error *error)
{
    Span zone = {0};
    Spelling spelling;
    if (arguments->xsd.moment.zoned) {
        Span text = value_term(arguments, &spelling).text;
        Span shape = span_ends_with(text, SPAN("Z")) ? SPAN("Z") : SPAN("+00:00");
        zone = span_after(text, text.size - shape.size);
    }
    return give_copy(call, VALUE_STRING, zone, result, error);
}

/* To the millisecond, so that it fits inside an id. */
bool make_now(Call *call, const Value *arguments, Value *result, Error *error)
{
    (void)arguments;
    (void)error;
    int64_t now = call->environment->now;
    Moment moment = {now / SECOND, now % SECOND / MILLISECOND * (TICKS_PER_SECOND / 1000),
                     .zoned = true};
    *result = value_xsd((XsdValue){XSD_DATE_TIME, .moment = moment});
    return true;
}
