#include "rdf/xsd/arithmetic.h"

#include <math.h>

static bool give_floating(XsdType type, double number, XsdValue *result)
{
    /* A double holds more than twice a float's digits, so rounding twice does no harm. */
    *result = (XsdValue){type, .floating = type == XSD_FLOAT ? (float)number : number};
    return true;
}

static bool give_decimal(XsdType type, Decimal number, XsdValue *result)
{
    *result = (XsdValue){type, .decimal = number};
    return true;
}

static bool calculate(char sign, const XsdValue *a, const XsdValue *b, XsdValue *result)
{
    XsdType type = MAX(a->type, b->type);
    if (!xsd_is_number(type))
        return false;
    if (xsd_is_exact(type)) {
        Decimal number;
        if (sign == '/')
            return decimal_divide(a->decimal, b->decimal, &number) &&
                   give_decimal(XSD_DECIMAL, number, result);
        return (sign == '+' ? decimal_add : decimal_multiply)(a->decimal, b->decimal, &number) &&
               give_decimal(type, number, result);
    }
    double x = xsd_floating(a, type == XSD_FLOAT), y = xsd_floating(b, type == XSD_FLOAT);
    if (sign == '/')
        return give_floating(type, x / y, result);
    return give_floating(type, sign == '+' ? x + y : x * y, result);
}

static bool takes_durations(XsdType type)
{
    return type == XSD_DATE_TIME || type == XSD_DATE || type == XSD_TIME;
}

static bool shift_moment(const XsdValue *start, Duration length, XsdValue *result)
{
    XsdType type = start->type;
    Moment moment = start->moment;
    if (!takes_durations(type) || (type == XSD_TIME && length.months) ||
        !moment_add(&moment, length.months, length.ticks))
        return false;
    *result = (XsdValue){type, .moment = moment_keep(moment, xsd_fields(type))};
    return true;
}

bool xsd_add(const XsdValue *a, const XsdValue *b, XsdValue *sum)
{
    if (xsd_is_duration(a->type) && xsd_is_duration(b->type)) {
        XsdValue total = {a->type == b->type ? a->type : XSD_DURATION};
        if (!duration_add(a->duration, b->duration, &total.duration))
            return false;
        *sum = total;
        return true;
    }
    if (xsd_is_duration(b->type))
        return shift_moment(a, b->duration, sum);
    if (xsd_is_duration(a->type))
        return shift_moment(b, a->duration, sum);
    return calculate('+', a, b, sum);
}

bool xsd_subtract(const XsdValue *a, const XsdValue *b, XsdValue *difference)
{
    if (takes_durations(a->type) && a->type == b->type) {
        Duration between = {0, moment_ticks(a->moment) - moment_ticks(b->moment)};
        *difference = (XsdValue){XSD_DAY_TIME_DURATION, .duration = between};
        return true;
    }
    XsdValue opposite;
    if (!xsd_negate(b, &opposite))
        return false;
    /* An exact zero has no sign to turn, so it is promoted first. */
    if (xsd_is_exact(b->type) && xsd_is_number(a->type) && !xsd_is_exact(a->type))
        give_floating(a->type, -xsd_floating(b, a->type == XSD_FLOAT), &opposite);
    return xsd_add(a, &opposite, difference);
}

bool xsd_multiply(const XsdValue *a, const XsdValue *b, XsdValue *product)
{
    return calculate('*', a, b, product);
}

bool xsd_divide(const XsdValue *a, const XsdValue *b, XsdValue *quotient)
{
    return calculate('/', a, b, quotient);
}

bool xsd_negate(const XsdValue *value, XsdValue *result)
{
    if (xsd_is_exact(value->type))
        return give_decimal(value->type, decimal_negate(value->decimal), result);
    if (xsd_is_number(value->type))
        return give_floating(value->type, -value->floating, result);
    if (!xsd_is_duration(value->type))
        return false;
    *result = (XsdValue){value->type, .duration = duration_negate(value->duration)};
    return true;
}

static double round_floating(double number, Rounding rounding)
{
    if (rounding == ROUND_CEILING)
        return ceil(number);
    if (rounding == ROUND_TO_ZERO)
        return trunc(number);
    double below = floor(number);
    return rounding == ROUND_HALF_UP && number - below >= 0.5 ? copysign(below + 1, number) : below;
}

bool xsd_round(const XsdValue *number, Rounding rounding, XsdValue *result)
{
    XsdType type = number->type;
    if (xsd_is_exact(type))
        return give_decimal(type, (Decimal){decimal_round(number->decimal, rounding), 0}, result);
    return xsd_is_number(type) &&
           give_floating(type, round_floating(number->floating, rounding), result);
}

static bool convert_number(XsdValue number, XsdType type, XsdValue *result)
{
    bool exact = xsd_is_exact(number.type);
    if (type == XSD_BOOLEAN) {
        bool truth = exact ? number.decimal.units != 0 : islessgreater(number.floating, 0);
        *result = (XsdValue){type, .boolean = truth};
        return true;
    }
    if (!xsd_is_exact(type))
        return give_floating(type, xsd_floating(&number, type == XSD_FLOAT), result);
    Decimal decimal = number.decimal;
    if (type == XSD_DECIMAL)
        return (exact ||
                floating_to_decimal(number.floating, number.type == XSD_FLOAT, &decimal)) &&
               give_decimal(type, decimal, result);
    if (exact)
        return give_decimal(type, (Decimal){decimal_round(decimal, ROUND_TO_ZERO), 0}, result);
    /* The double nearest to 10^38 lies below it. */
    return fabs(number.floating) <= 1e38 &&
           give_decimal(type, (Decimal){(Int128)number.floating, 0}, result);
}

static bool convert_moment(const XsdValue *value, XsdType type, XsdValue *result)
{
    if (value->type != XSD_DATE_TIME && (value->type != XSD_DATE || type == XSD_TIME))
        return false;
    *result = (XsdValue){type, .moment = moment_keep(value->moment, xsd_fields(type))};
    return true;
}

bool xsd_convert(const XsdValue *value, XsdType type, XsdValue *result)
{
    if (value->type == type) {
        *result = *value;
        return true;
    }
    if (xsd_is_moment(type))
        return convert_moment(value, type, result);
    if (xsd_is_duration(type)) {
        if (!xsd_is_duration(value->type))
            return false;
        Duration kept = {xsd_parts(type) & COUNTS_MONTHS ? value->duration.months : 0,
                         xsd_parts(type) & COUNTS_TICKS ? value->duration.ticks : 0};
        *result = (XsdValue){type, .duration = kept};
        return true;
    }
    if (value->type == XSD_BOOLEAN)
        return convert_number((XsdValue){XSD_INTEGER, .decimal = {value->boolean}}, type, result);
    return xsd_is_number(value->type) && convert_number(*value, type, result);
}
