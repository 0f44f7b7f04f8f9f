/* What every test program has: Check, a main function, scratch folders and seeded numbers. */
#ifndef TESTS_SUPPORT_TEST_H
#define TESTS_SUPPORT_TEST_H

/* Check has a `fail` of its own, an old name for ck_abort_msg. */
#pragma push_macro("fail")
#undef fail
#include <check.h>
#pragma pop_macro("fail")

#include "base/error.h"
#include "base/span.h"

/* Each program defines this, and adds its tests to `tests` with tcase_add_test. */
void add_tests(TCase *tests);

/* For the calls of a test to fail into. */
extern Error test_error;

#define assert_ok(call) ck_assert_msg((call), "%s failed: %s", #call, test_error.message)

/* The same for inner loops: Check writes down every assertion that holds, and this is none. */
#define must(call)                                                    \
    do {                                                              \
        if (!(call))                                                  \
            ck_abort_msg("%s failed: %s", #call, test_error.message); \
    } while (0)

#define assert_fails(call, expected)                                                          \
    do {                                                                                      \
        ck_assert_msg(!(call), "%s did not fail", #call);                                     \
        ck_assert_msg(test_error.status == (expected), "%s failed with status %d: %s", #call, \
                      test_error.status, test_error.message);                                 \
    } while (0)

void assert_span(Span actual, const char *expected);

/* Make and remove a scratch folder, within the one before if there is one. For main functions. */
void scratch_begin(void);
void scratch_end(void);

/* A path in a folder that is empty when the test starts and removed afterwards. */
const char *scratch_path(const char *name);

/* Writes a file there and returns its path. */
const char *scratch_file(const char *name, Span content);

/* The path of an outside suite or data set in the folder `shared` beside the checkout. Call it
 * first from add_tests: if there is no such path, the program says so and ends as skipped. */
const char *shared_path(const char *name);

/* SplitMix64: the same numbers from the same seed on every machine. */
uint64_t random_next(uint64_t *state);
uint64_t random_below(uint64_t *state, uint64_t bound);

#endif
