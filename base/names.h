/* A set of byte strings, numbered from 0 in the order they came. It keeps its own copies, which
 * never move and which a zero byte follows. One thread at a time may change each, or many may read
 * it. */
#ifndef BASE_NAMES_H
#define BASE_NAMES_H

#include "base/arena.h"
#include "base/table.h"
#include "base/vector.h"

typedef struct {
    VECTOR(Span) list; /* by number */
    Table table;
    Arena text;
    uint64_t seed;
} Names;

/* For a set of numbers, in memory. It borrows the number. */
static inline Span number_as_name(const uint64_t *number)
{
    return (Span){(const char *)number, sizeof *number};
}

Names names_make(Budget *budget);
bool names_find(const Names *names, Span name, uint32_t *number);

/* Gives the number of `name`, adding it if it is new. */
bool names_add(Names *names, Span name, uint32_t *number, Error *error);

/* Leaves the set empty and usable. */
void names_free(Names *names);

#endif
