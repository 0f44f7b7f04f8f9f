/* Draws the values of properties, and spells them as N-Triples.
 *
 * A value is first a number, and is then spelled from that number alone, so that repeats can be
 * dropped before they are written. The same seed gives the same values on every machine. After
 * values_init, any thread may call these.
 */
#ifndef BENCH_GENERATE_VALUES_H
#define BENCH_GENERATE_VALUES_H

#include "base/buffer.h"
#include "bench/generate/schema.h"

enum {
    VALUES_MAX = 5000 /* of one property of one thing */
};

typedef struct {
    uint64_t state;
} Random;

typedef struct {
    KindId kind;
    uint64_t number;
} Thing;

/* Call this once, before the rest. */
void values_init(void);

/* A thing has numbers of its own, so it has as many values whatever the size of the data. */
Random random_for(uint64_t seed, Thing thing);

/* How many values a thing has for the property; perhaps none. */
size_t value_count(const Property *property, Random *random);

/* `population` counts the things of each kind. */
uint64_t value_draw(const Property *property, Thing owner, const uint64_t population[KINDS],
                    Random *random);

void value_write(Buffer *out, const Property *property, Thing owner, uint64_t value);
void thing_write(Buffer *out, Thing thing);

#endif
