/* Every seed and every past finding of the fuzz targets, without a fuzzer. */
#include "tests/fuzz/fuzz.h"

static const FuzzTarget *target;
static size_t replayed;

static void replay(Span seed)
{
    target->run(seed);
    replayed++;
}

START_TEST(a_target_takes_its_seeds)
{
    target = fuzz_targets[_i];
    if (target->begin)
        target->begin();
    fuzz_seeds(target, replay);
    if (target->end)
        target->end();
    ck_assert_uint_ge(replayed, 5);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_target_takes_its_seeds, 0, FUZZ_TARGETS);
}
