/* Takes fields off the front of a file's body. Once one is bad, all that follow are zero, so a
 * decoder asks only at the end. One thread at a time may use a `Fields`. */
#ifndef STORE_FIELDS_H
#define STORE_FIELDS_H

#include "base/bytes.h"

typedef struct {
    Span rest;
    bool bad;
} Fields;

static inline uint64_t fields_number(Fields *fields, uint64_t most)
{
    uint64_t number = 0;
    fields->bad = fields->bad || !take_varint(&fields->rest, &number) || number > most;
    return fields->bad ? 0 : number;
}

static inline Span fields_text(Fields *fields)
{
    Span text = {0};
    fields->bad = fields->bad || !take_sized(&fields->rest, &text);
    return text;
}

/* Whether all were good, and nothing is left. */
static inline bool fields_ended(const Fields *fields)
{
    return !fields->bad && !fields->rest.size;
}

#endif
