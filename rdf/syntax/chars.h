/* The classes of characters that the grammars of Turtle and SPARQL share. Any thread may call
 * these. */
#ifndef RDF_SYNTAX_CHARS_H
#define RDF_SYNTAX_CHARS_H

#include "base/lanes.h"

enum {
    CHAR_LETTER = 1, /* of ASCII */
    CHAR_DIGIT = 2,
    CHAR_UNDERSCORE = 4,
    CHAR_HYPHEN = 8,
    CHAR_COLON = 16,
    CHAR_DOT = 32,
    CHAR_SPACE = 64, /* space, tab, CR and LF */
    CHAR_WIDE = 128, /* a byte of a character beyond ASCII */

    CHAR_WORD = CHAR_LETTER | CHAR_DIGIT | CHAR_UNDERSCORE,
    CHAR_NAME = CHAR_WORD | CHAR_HYPHEN,
};

extern const uint8_t char_classes[256];

static inline bool char_is(char c, unsigned classes)
{
    return char_classes[(unsigned char)c] & classes;
}

static inline bool char_ends_line(char c)
{
    return c == '\n' || c == '\r';
}

static inline const char *chars_skip(const char *at, const char *end, unsigned classes)
{
    while (at < end && char_is(*at, classes))
        at++;
    return at;
}

static ALWAYS_INLINE Lanes lanes_end_line(Lanes c)
{
    return (c == '\n') | (c == '\r');
}

/* What an IRI cannot hold, and all that is beyond ASCII. */
static ALWAYS_INLINE Lanes lanes_stop_iri(Lanes c)
{
    return (c <= ' ') | (c == '"') | ((c | 2) == '>') | ((c | 2) == '^') | (c == '`') |
           ((c >= '{') & (c <= '}'));
}

/* All but CHAR_NAME. */
static ALWAYS_INLINE Lanes lanes_stop_name(Lanes c)
{
    Lanes lower = c | 0x20;
    return ~(((lower >= 'a') & (lower <= 'z')) | ((c >= '0') & (c <= '9')) | (c == '_') |
             (c == '-'));
}

static inline bool char_fits_iri(uint32_t code)
{
    return code >= 0x80 || !lanes_stop_iri((Lanes){(signed char)code})[0];
}

/* The value of a hexadecimal digit, or -1. */
int char_hex_value(char c);

/* Passes the valid characters beyond ASCII that start at `at`. */
const char *chars_skip_wide(const char *at, const char *end);

/* What tells one kind of name from another: the ASCII that it may start and go on with. Beyond
 * ASCII all are alike, and also as names are in XML. */
typedef struct {
    unsigned first, later;
    bool escapes; /* it may hold "%20" and "\/" */
} NameRule;

#define NAME_PREFIX ((NameRule){CHAR_LETTER, CHAR_NAME | CHAR_DOT})
#define NAME_LOCAL ((NameRule){CHAR_WORD | CHAR_COLON, CHAR_NAME | CHAR_DOT | CHAR_COLON, true})
#define NAME_LABEL ((NameRule){CHAR_WORD, CHAR_NAME | CHAR_DOT})
#define NAME_VARIABLE ((NameRule){CHAR_WORD, CHAR_WORD})

/* The size of a character beyond ASCII, or of an escape, that may stand at `at`; else 0. */
size_t name_rare_size(const char *at, const char *end, NameRule rule, bool first);

/* The end of the longest name that starts at `start`. No name ends with a bare dot. */
static ALWAYS_INLINE const char *name_end(const char *start, const char *end, NameRule rule)
{
    const char *at = start, *solid = start;
    if (at < end && char_is(*at, rule.first))
        at = rule.later & CHAR_HYPHEN ? lanes_find(at + 1, end, lanes_stop_name) : at + 1;
    for (;;) {
        if (at > start)
            at = chars_skip(at, end, rule.later);
        if (at == end || !(char_is(*at, CHAR_WIDE) || *at == '%' || *at == '\\'))
            break;
        size_t size = name_rare_size(at, end, rule, at == start);
        if (size == 0)
            break;
        solid = at += size;
    }
    while (at > solid && at[-1] == '.')
        at--;
    return at;
}

/* Whether all of `text` is such a name. The empty one counts. */
static inline bool name_is_whole(Span text, NameRule rule)
{
    return !text.size || name_end(text.data, text.data + text.size, rule) == text.data + text.size;
}

#endif
