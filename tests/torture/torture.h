/* What the torture programs share. Each tries a seeded slice of its trials, or all of them if
 * SEPTET_TORTURE is "full", as under `./run torture`. For a test's main thread. */
#ifndef TESTS_TORTURE_TORTURE_H
#define TESTS_TORTURE_TORTURE_H

#include "tests/support/test.h"

/* A sanitizer makes each trial dearer, so a slice is thinner under one. */
#define THINNING (1 + UNDER_ASAN + 3 * UNDER_TSAN)

bool torture_is_full(void);

/* The next number of a sequence that SEPTET_SEED chooses. */
uint64_t torture_random(void);

/* Whether to try the next trial: always in a full run, and else for one in so many. */
bool torture_takes(uint64_t one_in);

/* Names the trial that begins, for a failure to tell. One that hangs ends the test. */
void torture_trial(const char *format, ...) PRINTF_LIKE(1, 2);

_Noreturn void torture_fail(const char *format, ...) PRINTF_LIKE(1, 2);

#define require(condition, ...) ((condition) ? (void)0 : torture_fail(__VA_ARGS__))

/* Prints how many trials were tried. `./run torture` adds up those of one name. */
void torture_report(uint64_t count, const char *name);

#endif
