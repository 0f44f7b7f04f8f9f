/* XPath's regular expressions, run by PCRE2. A Regex belongs to one thread at a time.
 *
 * A bad pattern, flag or replacement is a type error, which the results tell of. What fails is a
 * limit, memory, or the Cancel, which stops even a match that backtracks without end.
 */
#ifndef QUERY_EXPR_REGEX_REGEX_H
#define QUERY_EXPR_REGEX_REGEX_H

#include "base/cancel.h"
#include "query/expr/value.h"

typedef struct Regex Regex;

Regex *regex_create(Budget *budget, const Cancel *cancel, Error *error);

/* Takes NULL. */
void regex_destroy(Regex *regex);

/* Sets the pattern. That costs only a comparison if it is the one from before. */
bool regex_compile(Regex *regex, Span pattern, Span flags, Error *error);

bool regex_test(Regex *regex, Span text, Truth *found, Error *error);

/* Appends the text with every match replaced, if that is `*valid`. */
bool regex_replace(Regex *regex, Span text, Span replacement, Buffer *out, bool *valid,
                   Error *error);

#endif
