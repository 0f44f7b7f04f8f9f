/* Runs the program `septet` as a user would, in the test's scratch folder. */
#ifndef TESTS_CLI_PROGRAM_H
#define TESTS_CLI_PROGRAM_H

#include <sys/types.h>

#include "tests/support/test.h"

/* The texts last until the test ends. */
typedef struct {
    int status; /* the exit status, or 128 and the signal */
    const char *out, *err;
} Outcome;

/* All zeroes: nothing to read, and both outputs kept for the Outcome. */
typedef struct {
    const char *input; /* the text on standard input */
    int in, out; /* or descriptors for these streams; the program's copies are the only ones */
    const char *variable; /* NAME=value */
} Streams;

#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

pid_t program_start(const Streams *streams, const char *const *words);
Outcome program_wait(pid_t program);

#define SEPTET_WITH(streams, ...) program_wait(program_start(streams, WORDS(__VA_ARGS__)))
#define SEPTET(...) SEPTET_WITH(&(Streams){0}, __VA_ARGS__)

/* Status 0 and nothing on standard error. Returns the output. */
const char *assert_done(Outcome outcome);

/* That status, no output, and `message` somewhere on standard error. */
void assert_refused(Outcome outcome, int status, const char *message);

void assert_contains(const char *text, const char *part);

/* The same lines in ascending order, for answers whose order is free. */
const char *sorted_lines(const char *text);

const char *scratch_text(const char *name);

/* The names in a scratch folder, sorted, a line each. */
const char *scratch_listing(const char *name);

/* The program on a pseudo-terminal of 100 columns. */
typedef struct {
    pid_t program;
    int master;
} Terminal;

Terminal terminal_start(const char *variable, const char *const *words);
void terminal_type(const Terminal *terminal, const char *keys);

/* Waits until `text` has been shown, and returns all that was since the last call, up to its end.
 * NULL waits for the program to end. */
const char *terminal_await(const Terminal *terminal, const char *text);

/* Waits until the program is reading keys, one at a time. */
void terminal_await_prompt(const Terminal *terminal, const char *prompt);

/* Waits for the end, and returns the status. */
int terminal_finish(const Terminal *terminal);

#endif
