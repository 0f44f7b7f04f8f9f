/* Results, on standard output or in the file of -o.
 *
 * When the reader of a pipe has gone, writing fails silently with STATUS_OK: the command stops,
 * and the program ends as if it were done. For the main thread.
 */
#ifndef CLI_OUTPUT_H
#define CLI_OUTPUT_H

#include <septet.h>

#include "base/buffer.h"
#include "cli/command.h"
#include "cli/stopwatch.h"

bool output_write(Span bytes, Error *error);

/* Writes the text and frees it. */
bool output_buffer(Buffer *text, Error *error);

/* Only then is there room for a progress bar: a pipe may lead to a pager or to `head`, which share
 * the terminal with it. */
bool output_is_file(void);

/* Starts a stopwatch for work whose result will be written, unless that goes into a pipe. */
void output_await(Stopwatch *watch);

/* Writes a whole answer. Its format is that of --format, else what the name of -o tells, else
 * `usual`, else the one that suits the answer and a terminal or a pipe. */
bool output_answer(const Arguments *arguments, SeptetAnswer *answer, SeptetFormat usual,
                   Error *error);

#endif
