#include "bench/generate/values.h"

#include <math.h>

#include "base/hash.h"

#define TYPED(name) SPAN("\"^^<http://www.w3.org/2001/XMLSchema#" name ">")

enum {
    WORDS = 50000,
    NEIGHBOURHOOD = 60,
    DAYS_A_MONTH = 28, /* which every month has */
    DAYS_A_YEAR = 12 * DAYS_A_MONTH,
    SECONDS_A_DAY = 86400,
};

static struct {
    char text[23];
    uint8_t size;
} words[WORDS];

void values_init(void)
{
    static const char *const syllables[] = {
        "a",   "en",  "to",  "ri",  "ma",  "lo",  "ser", "ka",  "di",  "nu",  "vel", "is",  "or",
        "pa",  "the", "gra", "mi",  "un",  "sto", "be",  "fal", "co",  "win", "ju",  "har", "ex",
        "qui", "zo",  "ph",  "ard", "ny",  "ble", "tr",  "ous", "wa",  "ing", "che", "ol",  "sk",
        "ui",  "dor", "fe",  "gu",  "lam", "ist", "ve",  "ro",  "tan", "é",   "kü",
    };
    for (size_t i = 0; i < WORDS; i++) {
        for (size_t rest = i + 1; rest > 0; rest = (rest - 1) / COUNT_OF(syllables)) {
            Span syllable = span_of(syllables[(rest - 1) % COUNT_OF(syllables)]);
            memcpy(words[i].text + words[i].size, syllable.data, syllable.size);
            words[i].size = (uint8_t)(words[i].size + syllable.size);
        }
    }
}

static uint64_t next(Random *random)
{
    random->state += 0xa0761d6478bd642f;
    return hash_mix(hash_mix(random->state, 0), random->state >> 17);
}

Random random_for(uint64_t seed, Thing thing)
{
    return (Random){hash_mix(hash_mix(seed + 1, (uint64_t)thing.kind << 56), thing.number << 8)};
}

/* At least 0 and less than 1. */
static double fraction(Random *random)
{
    return (double)(next(random) >> 11) * 0x1p-53;
}

static uint64_t even(Random *random, uint64_t count)
{
    return (uint64_t)(fraction(random) * (double)count);
}

/* A power law: the first hundredth of the numbers is drawn a fifth of the time. */
static uint64_t skewed(Random *random, uint64_t count)
{
    double x = fraction(random);
    return (uint64_t)(x * x * x * (double)count);
}

size_t value_count(const Property *property, Random *random)
{
    if (even(random, 100) >= property->percent)
        return 0;
    if (property->many == 0)
        return 1;
    double pareto = 1 / sqrt(1 - fraction(random)) - 1; /* its mean is 1 */
    return 1 + (size_t)MIN(pareto * (property->many - 0.5), VALUES_MAX - 1);
}

/* The popular things are spread over all numbers, as they are in real data. */
static uint64_t popular(Random *random, uint64_t count)
{
    return skewed(random, count) * 1000003 % count;
}

uint64_t value_draw(const Property *property, Thing owner, const uint64_t population[KINDS],
                    Random *random)
{
    uint64_t range = (uint64_t)(property->high - property->low) + 1;
    switch (property->type) {
    case VALUE_LINK:
        return even(random, population[property->low]);
    case VALUE_POPULAR:
        return popular(random, population[property->low]);
    case VALUE_NEIGHBOUR:
        if (even(random, 2))
            return even(random, population[property->low]);
        return owner.number / NEIGHBOURHOOD * NEIGHBOURHOOD + even(random, NEIGHBOURHOOD);
    case VALUE_PARENT:
        return even(random, owner.number / 2);
    case VALUE_CHOICE:
    case VALUE_WORD:
        return skewed(random, (uint64_t)property->high);
    case VALUE_INTEGER:
        return skewed(random, range);
    case VALUE_DECIMAL:
    case VALUE_DOUBLE:
    case VALUE_YEAR:
        return even(random, range);
    case VALUE_DATE:
        return even(random, range * DAYS_A_YEAR);
    case VALUE_DATE_TIME:
        return even(random, range * DAYS_A_YEAR * SECONDS_A_DAY);
    default:
        return next(random);
    }
}

static void put_number(Buffer *out, uint64_t number, size_t width)
{
    char digits[20];
    size_t size = 0;
    for (; number > 0 || size < width; number /= 10)
        digits[sizeof digits - ++size] = (char)('0' + number % 10);
    buffer_append(out, (Span){digits + sizeof digits - size, size});
}

static void put_word(Buffer *out, uint64_t number)
{
    buffer_append(out, (Span){words[number % WORDS].text, words[number % WORDS].size});
}

void thing_write(Buffer *out, Thing thing)
{
    buffer_append(out, SPAN("<" DATA_NS));
    buffer_puts(out, kinds[thing.kind].folder);
    put_number(out, thing.number, 1);
    buffer_put(out, '>');
}

typedef struct {
    const Property *property;
    Thing owner;
    uint64_t number;
} Value;

static void write_class(Buffer *out, Value value)
{
    buffer_append(out, SPAN("<" TERMS_NS));
    buffer_puts(out, kinds[value.owner.kind].class_name);
    buffer_put(out, '>');
}

static void write_link(Buffer *out, Value value)
{
    thing_write(out, (Thing){(KindId)value.property->low, value.number});
}

static void write_choice(Buffer *out, Value value)
{
    Span iri = value.property->iri;
    const char *slash = memrchr(iri.data, '/', iri.size);
    buffer_append(out, SPAN("<" DATA_NS));
    buffer_append(out, span_after(iri, (size_t)(slash + 1 - iri.data)));
    buffer_put(out, '/');
    put_number(out, value.number, 1);
    buffer_put(out, '>');
}

static void write_page(Buffer *out, Value value)
{
    buffer_append(out, SPAN("<https://www.site"));
    put_number(out, value.number % 1000, 1);
    buffer_append(out, SPAN(".example.com/"));
    put_word(out, value.number >> 10);
    buffer_put(out, '/');
    put_number(out, value.number >> 32, 1);
    buffer_put(out, '>');
}

static void write_code(Buffer *out, Value value)
{
    buffer_put(out, '"');
    put_number(out, value.number % 1000, 3);
    buffer_put(out, '-');
    put_number(out, value.number >> 32, 10);
    buffer_put(out, '"');
}

static void write_mail(Buffer *out, Value value)
{
    buffer_append(out, SPAN("<mailto:"));
    put_word(out, value.number);
    put_number(out, value.owner.number, 1);
    buffer_append(out, SPAN("@mail"));
    put_number(out, value.number >> 60, 1);
    buffer_append(out, SPAN(".example.net>"));
}

static void write_word(Buffer *out, Value value)
{
    buffer_put(out, '"');
    put_word(out, value.number + 50); /* past the words of one syllable */
    buffer_put(out, '"');
}

static void write_text(Buffer *out, Value value)
{
    static const Span rare_gaps[] = {SPAN_INIT(", "), SPAN_INIT(", "),   SPAN_INIT(". "),
                                     SPAN_INIT(". "), SPAN_INIT(".\\n"), SPAN_INIT(" \\\"")};
    const Property *property = value.property;
    Random random = {value.number};
    uint64_t count =
        (uint64_t)property->low + skewed(&random, (uint64_t)(property->high - property->low) + 1);
    buffer_put(out, '"');
    put_word(out, even(&random, WORDS));
    while (--count > 0) {
        uint64_t gap = even(&random, 60);
        buffer_append(out, gap < COUNT_OF(rare_gaps) ? rare_gaps[gap] : SPAN(" "));
        put_word(out, skewed(&random, skewed(&random, WORDS) + 100));
    }
    buffer_put(out, '"');
}

static void write_tagged(Buffer *out, Value value)
{
    static const char *const tags[] = {"@en",    "@de",    "@fr", "@es",
                                       "@en-GB", "@pt-BR", "@sl", "@fi"};
    write_text(out, value);
    buffer_puts(out, tags[skewed(&(Random){~value.number}, COUNT_OF(tags))]);
}

static void write_integer(Buffer *out, Value value)
{
    buffer_put(out, '"');
    put_number(out, (uint64_t)value.property->low + value.number, 1);
    buffer_append(out, value.property->type == VALUE_YEAR ? TYPED("gYear") : TYPED("integer"));
}

static void write_hundredths(Buffer *out, Value value)
{
    int64_t signed_value = value.property->low + (int64_t)value.number;
    uint64_t size = (uint64_t)(signed_value < 0 ? -signed_value : signed_value);
    buffer_puts(out, signed_value < 0 ? "\"-" : "\"");
    put_number(out, size / 100, 1);
    buffer_put(out, '.');
    put_number(out, size % 100, 2);
    buffer_append(out, value.property->type == VALUE_DOUBLE ? TYPED("double") : TYPED("decimal"));
}

static void write_boolean(Buffer *out, Value value)
{
    buffer_puts(out, value.number % 4 ? "\"false" : "\"true");
    buffer_append(out, TYPED("boolean"));
}

static void put_field(Buffer *out, char before, uint64_t number)
{
    buffer_put(out, before);
    put_number(out, number, 2);
}

static void put_day(Buffer *out, const Property *property, uint64_t day)
{
    put_field(out, '"', (uint64_t)property->low + day / DAYS_A_YEAR);
    put_field(out, '-', 1 + day % DAYS_A_YEAR / DAYS_A_MONTH);
    put_field(out, '-', 1 + day % DAYS_A_MONTH);
}

static void write_date(Buffer *out, Value value)
{
    put_day(out, value.property, value.number);
    buffer_append(out, TYPED("date"));
}

static void write_date_time(Buffer *out, Value value)
{
    put_day(out, value.property, value.number / SECONDS_A_DAY);
    put_field(out, 'T', value.number % SECONDS_A_DAY / 3600);
    put_field(out, ':', value.number / 60 % 60);
    put_field(out, ':', value.number % 60);
    buffer_put(out, 'Z');
    buffer_append(out, TYPED("dateTime"));
}

void value_write(Buffer *out, const Property *property, Thing owner, uint64_t value)
{
    static void (*const writers[VALUE_TYPES])(Buffer *, Value) = {
        [VALUE_CLASS] = write_class,       [VALUE_LINK] = write_link,
        [VALUE_POPULAR] = write_link,      [VALUE_NEIGHBOUR] = write_link,
        [VALUE_PARENT] = write_link,       [VALUE_CHOICE] = write_choice,
        [VALUE_PAGE] = write_page,         [VALUE_CODE] = write_code,
        [VALUE_MAIL] = write_mail,         [VALUE_WORD] = write_word,
        [VALUE_TEXT] = write_text,         [VALUE_TAGGED] = write_tagged,
        [VALUE_INTEGER] = write_integer,   [VALUE_DECIMAL] = write_hundredths,
        [VALUE_DOUBLE] = write_hundredths, [VALUE_BOOLEAN] = write_boolean,
        [VALUE_DATE] = write_date,         [VALUE_DATE_TIME] = write_date_time,
        [VALUE_YEAR] = write_integer,
    };
    writers[property->type](out, (Value){property, owner, value});
}
