/* Borrowed bytes with a length. Text is never ended by a zero byte, since it may hold U+0000. Any
 * thread may call these. */
#ifndef BASE_SPAN_H
#define BASE_SPAN_H

#include <string.h>

#include "base/macros.h"

typedef struct {
    const char *data; /* may be NULL when size is 0 */
    size_t size;
} Span;

/* A span of a string literal: SPAN_INIT in a static initializer, SPAN anywhere else. */
#define SPAN_INIT(literal)              \
    {                                   \
        "" literal, sizeof(literal) - 1 \
    }
#define SPAN(literal) ((Span)SPAN_INIT(literal))

/* The two arguments of "%.*s", cut short enough for a message. */
#define SPAN_FORMAT(span) (int)MIN((span).size, (size_t)120), ((span).size ? (span).data : "")

static inline Span span_of(const char *string)
{
    return (Span){string, string ? strlen(string) : 0};
}

static inline Span span_between(const char *start, const char *end)
{
    return (Span){start, (size_t)(end - start)};
}

/* What follows the first `count` bytes. */
static inline Span span_after(Span span, size_t count)
{
    return count ? (Span){span.data + count, span.size - count} : span;
}

static inline bool span_equal(Span a, Span b)
{
    return a.size == b.size && (a.size == 0 || memcmp(a.data, b.data, a.size) == 0);
}

static inline bool span_is(Span span, const char *string)
{
    return span_equal(span, span_of(string));
}

static inline bool span_starts_with(Span span, Span start)
{
    return span.size >= start.size && span_equal((Span){span.data, start.size}, start);
}

static inline bool span_ends_with(Span span, Span end)
{
    return span.size >= end.size && span_equal(span_after(span, span.size - end.size), end);
}

/* By bytes, which for UTF-8 is by code points. */
static inline int span_compare(Span a, Span b)
{
    int order = a.size && b.size ? memcmp(a.data, b.data, MIN(a.size, b.size)) : 0;
    return order ? order : COMPARE(a.size, b.size);
}

static inline char ascii_lower(char c)
{
    return c >= 'A' && c <= 'Z' ? (char)(c - 'A' + 'a') : c;
}

/* Takes what comes before the first `separator` off `*rest`, or all if there is none. */
static inline Span span_cut(Span *rest, char separator)
{
    const char *found = rest->size ? memchr(rest->data, separator, rest->size) : NULL;
    Span part = found ? span_between(rest->data, found) : *rest;
    *rest = span_after(*rest, part.size + (found != NULL));
    return part;
}

/* Equal but for the case of ASCII letters. */
static inline bool span_equal_any_case(Span a, Span b)
{
    if (a.size != b.size)
        return false;
    for (size_t i = 0; i < a.size; i++)
        if (ascii_lower(a.data[i]) != ascii_lower(b.data[i]))
            return false;
    return true;
}

static inline bool span_starts_with_any_case(Span span, Span start)
{
    return span.size >= start.size && span_equal_any_case((Span){span.data, start.size}, start);
}

static inline bool span_ends_with_any_case(Span span, Span end)
{
    return span.size >= end.size &&
           span_equal_any_case(span_after(span, span.size - end.size), end);
}

static inline bool span_contains(Span span, Span part)
{
    return part.size == 0 || (span.size && memmem(span.data, span.size, part.data, part.size));
}

#endif
