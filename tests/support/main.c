#include <errno.h>
#include <stdlib.h>

#include "tests/support/test.h"

enum {
    SECONDS_A_TEST = 600
};

int main(void)
{
    TCase *tests = tcase_create("tests");
    tcase_set_timeout(tests, SECONDS_A_TEST);
    tcase_add_checked_fixture(tests, scratch_begin, scratch_end);
    Suite *suite = suite_create(program_invocation_short_name);
    suite_add_tcase(suite, tests);
    static SRunner *runner; /* static, so that it is no leak when the program is skipped */
    runner = srunner_create(suite);
    add_tests(tests);

    scratch_begin(); /* around those of the tests, since one that fails leaves its own */
    srunner_run_all(runner, CK_ENV);
    bool passed = srunner_ntests_run(runner) > 0 && srunner_ntests_failed(runner) == 0;
    srunner_free(runner);
    scratch_end();
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
