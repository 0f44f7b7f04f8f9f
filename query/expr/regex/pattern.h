/* Rewrites a pattern of XPath as one of PCRE2. Private to query/expr/regex/.
 *
 * Beyond XPath it takes \b, \B, lookarounds and (?i), which other stores' users expect.
 */
#ifndef QUERY_EXPR_REGEX_PATTERN_H
#define QUERY_EXPR_REGEX_PATTERN_H

#include "base/buffer.h"

typedef struct {
    bool dot_all, multiline, any_case, spaced, quoted; /* s, m, i, x, q */
} PatternFlags;

typedef struct {
    PatternFlags flags;
    Buffer text;   /* for PCRE2, with `multiline` and `any_case` as its only options */
    Buffer needle; /* bytes that every match holds; may be empty */
    bool plain;    /* to hold the needle is to match */
} Pattern;

/* False if the pattern or the flags are ill-formed, though PCRE2 finds some faults only later. The
 * buffers are emptied first, and are the caller's to check. */
bool pattern_translate(Pattern *pattern, Span source, Span flags);

#endif
