/* For tests that call the public library. */
#ifndef TESTS_LIB_CALLS_H
#define TESTS_LIB_CALLS_H

#include <septet.h>

#include "tests/support/test.h"

/* For the calls of a test to fail into. Each thread has its own. */
extern _Thread_local SeptetError *cause;

#define assert_works(call)                                                     \
    do {                                                                       \
        if (!(call))                                                           \
            ck_abort_msg("%s failed: %s", #call, cause ? cause->message : ""); \
    } while (0)

#define assert_gives(call, expected)                                                      \
    do {                                                                                  \
        ck_assert_msg(!(call), "%s did not fail", #call);                                 \
        ck_assert_msg(cause->status == (expected), "%s gave: %s", #call, cause->message); \
        septet_error_free(cause);                                                         \
        cause = NULL;                                                                     \
    } while (0)

/* A SeptetRead on a Span. It gives a few bytes at a time, and fails at a '!'. */
ptrdiff_t read_text(void *source, void *into, size_t size);

/* The first run of digits in a term's text, or 0. */
uint64_t number_in(const SeptetTerm *term);

/* That of the first cell of a query's answer, or 0 if it has no row. `snapshot` may be NULL. */
uint64_t ask_number(SeptetStore *store, SeptetSnapshot *snapshot, const char *query);

/* The value of an environment variable that sets how long a test runs. */
uint64_t setting(const char *name, uint64_t otherwise);

#endif
