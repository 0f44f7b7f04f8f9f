/* Tells from the look of its lines where a query may end. The parser has the last word. Any thread
 * may call these. */
#ifndef CLI_SHELL_STATEMENT_H
#define CLI_SHELL_STATEMENT_H

#include "base/span.h"

/* All zeroes is the start of a query. */
typedef struct {
    size_t depth;     /* of braces */
    char long_quote;  /* of the string in three quotes that is open, or 0 */
    bool has_content; /* besides white space and comments */
} StatementScan;

/* Takes in the next line. Returns the place of a ';' that ends the query, or else its size. */
size_t statement_scan(StatementScan *scan, Span line);

static inline bool statement_is_open(const StatementScan *scan)
{
    return scan->depth || scan->long_quote;
}

/* Whether a line begins something new, rather than carrying a complete query on. */
bool statement_starts(Span line);

/* Whether the first keyword past the prologue is one that begins an update. */
bool statement_is_update(Span text);

#endif
