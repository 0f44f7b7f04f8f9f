/* What Tab offers: dot commands, formats, keywords, prefixes and the store's predicates. For the
 * main thread. */
#ifndef CLI_SHELL_COMPLETE_H
#define CLI_SHELL_COMPLETE_H

#include "base/names.h"
#include "cli/shell/shell.h"

typedef struct {
    Shell *shell;
    bool surveyed;
    uint64_t revision; /* of the survey */
    Names predicates;
    Names matches;
    Buffer text, choices;
} Completer;

/* It lasts until the next call. */
typedef struct {
    size_t count;     /* of words that fit */
    size_t replaced;  /* characters before the cursor, */
    const char *text; /* and what to put in their place */
    Span choices;     /* lines to show, when nothing can be added without choosing */
} Completion;

Completer completer_make(Shell *shell);

/* The end of `line` that is to be completed. */
Span completion_word(Span line);

/* `line` is what stands before the cursor. */
bool completer_complete(Completer *completer, Span line, Completion *completion, Error *error);

void completer_free(Completer *completer);

#endif
