/* What kind of thing a standard stream leads to, and figures written for people. */
#ifndef CLI_TERMINAL_H
#define CLI_TERMINAL_H

#include "base/macros.h"

/* In columns: 80 for a terminal that does not tell, 0 for what is no terminal. */
unsigned terminal_width(int stream);

/* A terminal that understands escape sequences. */
bool terminal_is_capable(int stream);

/* The same, unless NO_COLOR is set. */
bool terminal_has_color(int stream);

/* Returned by value, so that `figure_count(n).text` can stand among the arguments of a call. */
typedef struct {
    char text[32];
} Figure;

Figure figure_count(uint64_t count); /* 17,949 */
Figure figure_rounded(double count); /* 17.9 k */
Figure figure_bytes(uint64_t bytes); /* 1.5 MiB */
Figure figure_time(double seconds);  /* 0.4 ms, 2.5 s, 3 min 20 s */

static inline const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

#endif
