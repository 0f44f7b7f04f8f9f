/* The progress bar: one line on standard error, drawn only on a terminal and without --quiet. One
 * thread at a time may use each. */
#ifndef CLI_PROGRESS_H
#define CLI_PROGRESS_H

#include <septet.h>

#include "base/span.h"

typedef struct {
    bool wanted, showing;
    const char *unit;  /* what SeptetProgress.statements counts, or NULL */
    const char *phase; /* the last one seen */
    int64_t started;   /* these three by clock_now */
    int64_t phase_started;
    int64_t next_draw;
} ProgressBar;

/* Work that ends within `delay` nanoseconds shows no bar. */
ProgressBar progress_begin(const char *unit, int64_t delay);

/* Has the form of the library's callbacks. */
void progress_show(void *context, const SeptetProgress *progress);

/* Shows any line in the bar's place. */
void progress_draw(ProgressBar *bar, Span line);

/* Wipes the line: before other text, and at the end. */
void progress_hide(ProgressBar *bar);

/* Since the beginning. */
double progress_seconds(const ProgressBar *bar);

#endif
