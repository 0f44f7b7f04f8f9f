/* What kind of thing a standard stream leads to. Any thread may call these. */
#ifndef CLI_TERMINAL_H
#define CLI_TERMINAL_H

#include "base/macros.h"

/* In columns: 80 for a terminal that does not tell, 0 for what is no terminal. */
unsigned terminal_width(int stream);

/* A terminal that understands escape sequences. */
bool terminal_is_capable(int stream);

/* The same, unless NO_COLOR is set. */
bool terminal_has_color(int stream);

#endif
