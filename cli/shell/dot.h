/* The shell's own commands, which start with a dot and take one line. For the main thread. */
#ifndef CLI_SHELL_DOT_H
#define CLI_SHELL_DOT_H

#include "cli/shell/shell.h"

/* Whether the line starts with a dot, or is one of the words that people try without it. */
bool dot_command_is(Span line);

bool dot_command_run(Shell *shell, Span line, Error *error);

/* With its dot. From 0 on, and then NULL. */
const char *dot_command_name(size_t index);

#endif
