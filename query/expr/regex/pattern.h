/* Rewrites a pattern of XPath as one of PCRE2. Private to query/expr/regex/.
 *
 * Beyond XPath it takes \b, \B, lookarounds and (?i), which other stores' users expect. Any thread
 * may call it.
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

    /* The caller's choice: callouts at the start, in each group and after each quantifier, so on
     * every way by which a match can take long. PCRE2's own would make the code four times as
     * large. */
    bool watched;
} Pattern;

/* False if the pattern or the flags are ill-formed, though PCRE2 finds some faults only later. The
 * buffers are emptied first, and are the caller's to check. */
bool pattern_translate(Pattern *pattern, Span source, Span flags);

#endif
