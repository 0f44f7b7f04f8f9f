/* septet-generate TRIPLES [SEED] writes that many lines of N-Triples, in constant memory. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/sort.h"
#include "bench/generate/values.h"

enum {
    FLUSH_SIZE = 256 * KIB,
    SAMPLE_SIZE = 20000, /* things of a kind, to learn how many triples they have */
};

typedef struct {
    uint64_t seed;
    uint64_t left; /* triples */
    uint64_t population[KINDS];
    Buffer out, subject;
    SortPair values[VALUES_MAX], spare[VALUES_MAX];
} Generator;

static double triples_a_thing(uint64_t seed, KindId kind)
{
    Random random = random_for(seed, (Thing){kind});
    size_t total = 0;
    for (size_t i = 0; i < SAMPLE_SIZE; i++)
        for (size_t p = 0; p < kinds[kind].property_count; p++)
            total += value_count(&kinds[kind].properties[p], &random);
    return (double)total / SAMPLE_SIZE;
}

/* Links may lead ahead, so the number of things of each kind must be known from the start. */
static void plan(Generator *generator)
{
    double fixed = 0, round = 0;
    for (KindId kind = 0; kind < KINDS; kind++) {
        double triples = triples_a_thing(generator->seed, kind);
        fixed += triples * kinds[kind].fixed;
        round += triples * kinds[kind].per_round;
    }
    uint64_t rounds = (uint64_t)MAX(((double)generator->left - fixed) / round, 1);
    for (KindId kind = 0; kind < KINDS; kind++)
        generator->population[kind] = kinds[kind].fixed + rounds * kinds[kind].per_round;
}

/* Two numbers can give the same words. */
static bool repeats_a_line(const Buffer *out, size_t first_line, size_t last_line)
{
    return memmem(out->data + first_line, last_line - first_line, out->data + last_line,
                  out->size - last_line);
}

static void write_property(Generator *generator, Thing thing, const Property *property,
                           Random *random)
{
    Buffer *out = &generator->out;
    SortPair *values = generator->values;
    size_t count = value_count(property, random);
    if (property->type == VALUE_PARENT && thing.number == 0)
        return;
    for (size_t i = 0; i < count; i++)
        values[i].key = value_draw(property, thing, generator->population, random);
    if (count > 1)
        sort_pairs(values, generator->spare, count);
    bool is_text = property->type == VALUE_WORD || property->type == VALUE_TEXT ||
                   property->type == VALUE_TAGGED;
    for (size_t i = 0, first_line = out->size; i < count && generator->left > 0; i++) {
        if (i > 0 && values[i].key == values[i - 1].key)
            continue;
        size_t line = out->size;
        buffer_append(out, buffer_span(&generator->subject));
        buffer_append(out, SPAN(" <"));
        buffer_append(out, property->iri);
        buffer_append(out, SPAN("> "));
        value_write(out, property, thing, values[i].key);
        buffer_append(out, SPAN(" .\n"));
        if (is_text && line > first_line && repeats_a_line(out, first_line, line))
            out->size = line;
        else
            generator->left--;
    }
}

static bool flush(Buffer *out, Error *error)
{
    if (!buffer_check(out, error))
        return false;
    size_t size = out->size;
    out->size = 0;
    return size == 0 || (fwrite(out->data, 1, size, stdout) == size && fflush(stdout) == 0) ||
           fail_errno(error, errno, "cannot write");
}

static bool write_things(Generator *generator, KindId kind, uint64_t from, uint64_t count,
                         Error *error)
{
    for (Thing thing = {kind, from}; thing.number < from + count; thing.number++) {
        Random random = random_for(generator->seed, thing);
        generator->subject.size = 0;
        thing_write(&generator->subject, thing);
        for (size_t p = 0; p < kinds[kind].property_count; p++)
            write_property(generator, thing, &kinds[kind].properties[p], &random);
    }
    return buffer_check(&generator->subject, error) &&
           (generator->out.size < FLUSH_SIZE || flush(&generator->out, error));
}

static bool generate(Generator *generator, Error *error)
{
    values_init();
    plan(generator);
    for (KindId kind = 0; kind < KINDS; kind++)
        if (!write_things(generator, kind, 0, kinds[kind].fixed, error))
            return false;
    for (uint64_t round = 0; generator->left > 0; round++) {
        for (KindId kind = 0; kind < KINDS; kind++) {
            unsigned count = kinds[kind].per_round;
            if (!write_things(generator, kind, round * count, count, error))
                return false;
        }
    }
    return flush(&generator->out, error);
}

/* Digits, then perhaps K, M or G for thousands, millions or billions. */
static bool parse_count(const char *text, uint64_t *count)
{
    char *end;
    errno = 0;
    *count = strtoull(text, &end, 10);
    bool ok = text[0] >= '0' && text[0] <= '9' && errno == 0;
    for (const char *unit = "kmg"; ok && *end && *unit; unit++) {
        ok = !__builtin_mul_overflow(*count, 1000, count);
        if (ascii_lower(*end) == *unit)
            return ok && end[1] == '\0';
    }
    return ok && *end == '\0';
}

int main(int count, char **arguments)
{
    static Generator generator = {.seed = 1};
    if (count < 2 || count > 3 || !parse_count(arguments[1], &generator.left) ||
        (count == 3 && !parse_count(arguments[2], &generator.seed))) {
        fputs("usage: septet-generate TRIPLES [SEED]\n"
              "Writes N-Triples about books and their readers, for example: septet-generate 11M\n",
              stderr);
        return 2;
    }
    Error error;
    if (generate(&generator, &error))
        return 0;
    fprintf(stderr, "septet-generate: %s\n", error.message);
    return 3;
}
