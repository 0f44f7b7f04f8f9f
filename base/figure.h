/* Figures written for people. Any thread may call these. */
#ifndef BASE_FIGURE_H
#define BASE_FIGURE_H

#include "base/macros.h"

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
