/* All that goes to standard error but the progress bar: errors, warnings and notes. Any thread may
 * call these, but lines that two write at once may mix. */
#ifndef CLI_REPORT_H
#define CLI_REPORT_H

#include <septet.h>

#include "base/buffer.h"

/* `return fail_from(cause, error)` takes over an error of the library, frees it and gives false. */
#define fail_from(cause, error) (error_take(cause, error), false)

/* Ends a command with a status, when there is nothing (more) to say. */
#define fail_silently(error, status) fail(error, status, "%s", "")

void error_copy(const SeptetError *cause, Error *error);
void error_take(SeptetError *cause, Error *error);

int exit_status(Status status);

void report_set_quiet(bool quiet);
bool report_is_quiet(void);

/* FILE:LINE:COLUMN and the cause, the excerpt with a caret under the place, and the hint. */
void report_error(const Error *error);
void report_warning(const Error *error);

/* One line, unless --quiet was given. */
void report_note(const char *format, ...) PRINTF_LIKE(1, 2);

/* Tells a terminal what a commit changed. */
void report_commit(const SeptetCommitReport *commit);

/* Writes the text as it is, and frees it. */
void report_text(Buffer *text);

#endif
