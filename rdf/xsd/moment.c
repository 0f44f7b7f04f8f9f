#include "rdf/xsd/moment.h"

enum {
    YEAR_DIGITS = 11,
    USUAL_YEAR = 1972,
    DAYS_PER_ERA = 146097, /* 400 years */
    DAYS_TO_1970 = 719468, /* from 0000-03-01 */
};

#define YEAR_MAX INT64_C(99999999999)

static int64_t floor_divide(int64_t a, int64_t b)
{
    return a / b - (a % b < 0);
}

static int days_in_month(int64_t year, int month)
{
    static const uint8_t days[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    return days[month - 1] + (month == 2 && year % 4 == 0 && (year % 100 || year % 400 == 0));
}

/* Both directions count years from March, so that a leap day is the last of its year. */
static int64_t civil_seconds(Civil civil)
{
    int64_t year = civil.year - (civil.month <= 2);
    int64_t era = floor_divide(year, 400), year_of_era = year - era * 400;
    int day_of_year = (153 * ((civil.month + 9) % 12) + 2) / 5 + civil.day - 1;
    int64_t days = era * DAYS_PER_ERA + year_of_era * 365 + year_of_era / 4 - year_of_era / 100 +
                   day_of_year - DAYS_TO_1970;
    return ((days * 24 + civil.hour) * 60 + civil.minute) * 60 + civil.second;
}

static int64_t zone_seconds(Moment moment)
{
    return (int64_t)moment.zone * 60;
}

Civil moment_civil(Moment moment)
{
    int64_t local = moment.seconds + zone_seconds(moment);
    int64_t days = floor_divide(local, SECONDS_PER_DAY);
    int time = (int)(local - days * SECONDS_PER_DAY);
    int64_t era = floor_divide(days + DAYS_TO_1970, DAYS_PER_ERA);
    int day = (int)(days + DAYS_TO_1970 - era * DAYS_PER_ERA);
    int year = (day - day / 1460 + day / 36524 - day / (DAYS_PER_ERA - 1)) / 365;
    day -= year * 365 + year / 4 - year / 100;
    int month = (5 * day + 2) / 153;
    return (Civil){
        .year = era * 400 + year + (month >= 10),
        .month = (month + 2) % 12 + 1,
        .day = day - (153 * month + 2) / 5 + 1,
        .hour = time / 3600,
        .minute = time / 60 % 60,
        .second = time % 60,
    };
}

static bool take_byte(Span *text, char byte)
{
    if (!text->size || text->data[0] != byte)
        return false;
    *text = span_after(*text, 1);
    return true;
}

static bool digit_at(Span text, size_t at)
{
    return at < text.size && text.data[at] >= '0' && text.data[at] <= '9';
}

static bool take_pair(Span *text, int least, int most, int *value)
{
    if (!digit_at(*text, 0) || !digit_at(*text, 1))
        return false;
    *value = (text->data[0] - '0') * 10 + (text->data[1] - '0');
    *text = span_after(*text, 2);
    return *value >= least && *value <= most;
}

static bool take_year(Span *text, int64_t *year)
{
    bool negative = take_byte(text, '-');
    size_t count = 0;
    int64_t value = 0;
    for (; count < YEAR_DIGITS && digit_at(*text, count); count++)
        value = value * 10 + (text->data[count] - '0');
    if (count < 4 || (count > 4 && text->data[0] == '0'))
        return false;
    *text = span_after(*text, count);
    *year = negative ? -value : value;
    return true;
}

/* A field that is left out before a later one leaves its hyphen: --12-24, ---24. */
static bool take_date(Span *text, MomentFields fields, Civil *civil)
{
    if (!(fields & SHOWS_YEAR ? take_year(text, &civil->year) : take_byte(text, '-')))
        return false;
    if (fields & (SHOWS_MONTH | SHOWS_DAY) && !take_byte(text, '-'))
        return false;
    if (fields & SHOWS_MONTH && !take_pair(text, 1, 12, &civil->month))
        return false;
    return !(fields & SHOWS_DAY) ||
           (take_byte(text, '-') &&
            take_pair(text, 1, days_in_month(civil->year, civil->month), &civil->day));
}

static bool take_fraction(Span *text, int64_t *ticks)
{
    size_t count = 0;
    for (int64_t unit = TICKS_PER_SECOND; digit_at(*text, count); count++) {
        unit /= 10;
        if (!unit && text->data[count] != '0')
            return false;
        *ticks += unit * (text->data[count] - '0');
    }
    *text = span_after(*text, count);
    return count > 0;
}

static bool take_time(Span *text, Civil *civil, int64_t *ticks)
{
    return take_pair(text, 0, 24, &civil->hour) && take_byte(text, ':') &&
           take_pair(text, 0, 59, &civil->minute) && take_byte(text, ':') &&
           take_pair(text, 0, 59, &civil->second) &&
           (!take_byte(text, '.') || take_fraction(text, ticks)) &&
           (civil->hour < 24 || !(civil->minute || civil->second || *ticks));
}

static bool parse_zone(Span text, Moment *moment)
{
    moment->zoned = text.size > 0;
    if (!text.size || take_byte(&text, 'Z'))
        return !text.size;
    bool negative = take_byte(&text, '-');
    int hours, minutes;
    if (!(negative || take_byte(&text, '+')) || !take_pair(&text, 0, 14, &hours) ||
        !take_byte(&text, ':') || !take_pair(&text, 0, 59, &minutes))
        return false;
    minutes += hours * 60;
    moment->zone = (int16_t)(negative ? -minutes : minutes);
    return !text.size && minutes <= ZONE_MAX_MINUTES;
}

bool moment_parse(Span text, MomentFields fields, Moment *moment)
{
    Civil civil = {.year = USUAL_YEAR, .month = 1, .day = 1};
    *moment = (Moment){0};
    if (fields & SHOWS_DATE && !take_date(&text, fields, &civil))
        return false;
    if (fields == SHOWS_ALL && !take_byte(&text, 'T'))
        return false;
    if (fields & SHOWS_TIME && !take_time(&text, &civil, &moment->ticks))
        return false;
    if (!parse_zone(text, moment))
        return false;
    if (fields == SHOWS_TIME)
        civil.hour %= 24;
    moment->seconds = civil_seconds(civil) - zone_seconds(*moment);
    return true;
}

/* Writes two digits, after `before` unless that is 0. */
static char *put_pair(char *to, char before, int value)
{
    if (before)
        *to++ = before;
    *to++ = (char)('0' + value / 10);
    *to++ = (char)('0' + value % 10);
    return to;
}

static char *put_year(char *to, int64_t year)
{
    if (year < 0) {
        *to++ = '-';
        year = -year;
    }
    if (year < 10000)
        return put_pair(put_pair(to, 0, (int)year / 100), 0, (int)year % 100);
    char digits[DECIMAL_TEXT_MAX];
    return mempcpy(to, digits, decimal_write((Decimal){year, 0}, digits));
}

char *moment_write_fields(Moment moment, MomentFields fields, char *to)
{
    Civil civil = moment_civil(moment);
    if (fields & SHOWS_YEAR)
        to = put_year(to, civil.year);
    else if (fields & SHOWS_DATE)
        *to++ = '-';
    if (fields & SHOWS_MONTH)
        to = put_pair(to, '-', civil.month);
    else if (fields & SHOWS_DAY)
        *to++ = '-';
    if (fields & SHOWS_DAY)
        to = put_pair(to, '-', civil.day);
    if (fields & SHOWS_TIME) {
        to = put_pair(to, fields == SHOWS_ALL ? 'T' : 0, civil.hour);
        to = put_pair(put_pair(to, ':', civil.minute), ':', civil.second);
    }
    return to;
}

char *moment_write_offset(int zone, char *to)
{
    int minutes = zone < 0 ? -zone : zone;
    return put_pair(put_pair(to, zone < 0 ? '-' : '+', minutes / 60), ':', minutes % 60);
}

size_t moment_write(Moment moment, MomentFields fields, char text[MOMENT_TEXT_MAX])
{
    char *to = moment_write_fields(moment, fields, text);
    if (moment.ticks) {
        char fraction[DECIMAL_TEXT_MAX];
        size_t size = decimal_write((Decimal){moment.ticks, TICK_DIGITS}, fraction);
        to = mempcpy(to, fraction + 1, size - 1);
    }
    if (moment.zone)
        to = moment_write_offset(moment.zone, to);
    else if (moment.zoned)
        *to++ = 'Z';
    return (size_t)(to - text);
}

Moment moment_keep(Moment moment, MomentFields fields)
{
    Civil civil = moment_civil(moment);
    civil.year = fields & SHOWS_YEAR ? civil.year : USUAL_YEAR;
    civil.month = fields & SHOWS_MONTH ? civil.month : 1;
    civil.day = fields & SHOWS_DAY ? civil.day : 1;
    if (!(fields & SHOWS_TIME))
        moment.ticks = civil.hour = civil.minute = civil.second = 0;
    moment.seconds = civil_seconds(civil) - zone_seconds(moment);
    return moment;
}

static bool year_fits(int64_t year)
{
    return year >= -YEAR_MAX && year <= YEAR_MAX;
}

bool moment_add(Moment *moment, int64_t months, Int128 ticks)
{
    Civil civil = moment_civil(*moment);
    if (__builtin_add_overflow(months, civil.year * 12 + civil.month - 1, &months))
        return false;
    civil.year = floor_divide(months, 12);
    if (!year_fits(civil.year))
        return false;
    civil.month = (int)(months - civil.year * 12) + 1;
    civil.day = MIN(civil.day, days_in_month(civil.year, civil.month));

    ticks += moment->ticks;
    Int128 carried = decimal_round((Decimal){ticks, TICK_DIGITS}, ROUND_FLOOR);
    Int128 seconds = carried + civil_seconds(civil) - zone_seconds(*moment);
    if (seconds < INT64_MIN / 2 || seconds > INT64_MAX / 2)
        return false;
    moment->seconds = (int64_t)seconds;
    moment->ticks = (int64_t)(ticks - carried * TICKS_PER_SECOND);
    return year_fits(moment_civil(*moment).year);
}
