#include "rdf/xsd/duration.h"

enum {
    MONTHS_DIGITS = 18,
    TICKS_DIGITS = 19 + TICK_DIGITS,
};

/* In the order of their spelling. */
static const struct Unit {
    char letter;
    bool after_t;
    DurationParts part;
    int size; /* in months or in seconds */
} units[] = {
    {'Y', false, COUNTS_MONTHS, 12},
    {'M', false, COUNTS_MONTHS, 1},
    {'D', false, COUNTS_TICKS, SECONDS_PER_DAY},
    {'H', true, COUNTS_TICKS, 3600},
    {'M', true, COUNTS_TICKS, 60},
    {'S', true, COUNTS_TICKS, 1},
};

static Int128 unit_size(const struct Unit *unit)
{
    return (Int128)unit->size * (unit->part == COUNTS_TICKS ? TICKS_PER_SECOND : 1);
}

static bool within_digits(Int128 count, unsigned digits)
{
    return count > -power_of_ten(digits) && count < power_of_ten(digits);
}

bool duration_add(Duration a, Duration b, Duration *sum)
{
    *sum = (Duration){a.months + b.months, a.ticks + b.ticks};
    return within_digits(sum->months, MONTHS_DIGITS) && within_digits(sum->ticks, TICKS_DIGITS) &&
           COMPARE(sum->months, 0) * COMPARE(sum->ticks, 0) >= 0;
}

static bool add_field(Duration *duration, Span digits, const struct Unit *unit)
{
    Decimal count;
    if ((unit->letter != 'S' && memchr(digits.data, '.', digits.size)) ||
        !decimal_parse(digits, &count) ||
        !decimal_multiply(count, (Decimal){unit_size(unit), 0}, &count) || count.scale)
        return false;
    if (unit->part == COUNTS_TICKS)
        return duration_add(*duration, (Duration){0, count.units}, duration);
    return within_digits(count.units, MONTHS_DIGITS) &&
           duration_add(*duration, (Duration){(int64_t)count.units, 0}, duration);
}

static size_t number_size(Span text)
{
    size_t size = 0;
    while (size < text.size &&
           (text.data[size] == '.' || (text.data[size] >= '0' && text.data[size] <= '9')))
        size++;
    return size;
}

bool duration_parse(Span text, DurationParts parts, Duration *duration)
{
    bool negative = span_starts_with(text, SPAN("-"));
    text = span_after(text, negative);
    if (!span_starts_with(text, SPAN("P")) || text.size == 1 || span_ends_with(text, SPAN("T")))
        return false;
    text = span_after(text, 1);
    *duration = (Duration){0};
    bool after_t = false;
    for (const struct Unit *unit = units; unit < units + COUNT_OF(units); unit++) {
        if (unit->after_t && !after_t && span_starts_with(text, SPAN("T"))) {
            after_t = true;
            text = span_after(text, 1);
        }
        size_t size = number_size(text);
        if (size == text.size || text.data[size] != unit->letter || unit->after_t != after_t)
            continue;
        if (!(unit->part & parts) || !add_field(duration, (Span){text.data, size}, unit))
            return false;
        text = span_after(text, size + 1);
    }
    if (negative)
        *duration = duration_negate(*duration);
    return !text.size;
}

size_t duration_write(Duration duration, DurationParts parts, char text[DURATION_TEXT_MAX])
{
    char *to = text;
    if (!duration.months && !duration.ticks)
        return (size_t)(stpcpy(to, parts == COUNTS_MONTHS ? "P0M" : "PT0S") - text);
    if (duration.months < 0 || duration.ticks < 0) {
        *to++ = '-';
        duration = duration_negate(duration);
    }
    *to++ = 'P';
    Int128 left[] = {[COUNTS_MONTHS] = duration.months, [COUNTS_TICKS] = duration.ticks};
    for (const struct Unit *unit = units; unit < units + COUNT_OF(units); unit++) {
        if (unit->letter == 'H' && left[COUNTS_TICKS])
            *to++ = 'T';
        Decimal count = {left[unit->part] / unit_size(unit), 0};
        if (unit->letter == 'S')
            count = (Decimal){left[COUNTS_TICKS], TICK_DIGITS};
        left[unit->part] %= unit_size(unit);
        if (count.units) {
            char digits[DECIMAL_TEXT_MAX];
            to = mempcpy(to, digits, decimal_write(count, digits));
            *to++ = unit->letter;
        }
    }
    return (size_t)(to - text);
}
