/* The shell's lines: through libedit on a terminal, with history and completion, else plainly. For
 * the main thread. */
#ifndef CLI_SHELL_EDITOR_H
#define CLI_SHELL_EDITOR_H

#include "cli/shell/shell.h"

typedef struct Editor Editor;

typedef enum {
    LINE_READ,
    LINE_INTERRUPTED, /* by a signal */
    LINE_END,
    LINE_FAILED,
} LineStatus;

Editor *editor_open(Shell *shell, Error *error);
bool editor_is_interactive(const Editor *editor);

/* The line has its line end, if it had one, and lasts until the next call. */
LineStatus editor_read(Editor *editor, const char *prompt, Span *line, Error *error);

/* Whether a line is there without anyone having to type it. */
bool editor_has_more(const Editor *editor);

/* Adds to the history, which is kept in $SEPTET_HISTORY or else in ~/.septet_history. */
void editor_remember(Editor *editor, Span text);

void editor_close(Editor *editor);

#endif
