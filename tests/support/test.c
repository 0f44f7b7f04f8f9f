#include "tests/support/test.h"

#include <errno.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/arena.h"

enum {
    EXIT_SKIPPED = 77,
    SECONDS_A_TEST = 600
};

Error test_error;

static Arena paths;
static const char *scratch_root;
static const char *scratch;

static const char *join(const char *folder, const char *name)
{
    const char *path = arena_printf(&paths, &test_error, "%s/%s", folder, name);
    if (!path)
        abort();
    return path;
}

static int remove_entry(const char *path, const struct stat *info, int kind, struct FTW *walk)
{
    (void)info, (void)kind, (void)walk;
    return remove(path);
}

static void remove_tree(const char *path)
{
    nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

static void make_scratch(void)
{
    scratch = mkdtemp((char *)join(scratch_root, "XXXXXX"));
    ck_assert_ptr_nonnull(scratch);
}

static void remove_scratch(void)
{
    remove_tree(scratch);
}

void assert_span(Span actual, const char *expected)
{
    ck_assert_msg(span_is(actual, expected), "got \"%.*s\", expected \"%.1000s\"",
                  actual.size < 1000 ? (int)actual.size : 1000, actual.data, expected);
}

const char *scratch_path(const char *name)
{
    return join(scratch, name);
}

const char *scratch_file(const char *name, Span content)
{
    const char *path = scratch_path(name);
    FILE *file = fopen(path, "wb");
    ck_assert_ptr_nonnull(file);
    if (content.size)
        ck_assert_uint_eq(fwrite(content.data, 1, content.size, file), content.size);
    ck_assert_int_eq(fclose(file), 0);
    return path;
}

const char *shared_path(const char *name)
{
    char *real = realpath(join(SOURCE_DIR "/../shared", name), NULL);
    if (!real) {
        printf("skipped: there is no ../shared/%s\n", name);
        exit(EXIT_SKIPPED);
    }
    const char *path = join("", real + 1);
    free(real);
    return path;
}

uint64_t random_next(uint64_t *state)
{
    uint64_t bits = *state += 0x9e3779b97f4a7c15;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
    return bits ^ (bits >> 31);
}

uint64_t random_below(uint64_t *state, uint64_t bound)
{
    return random_next(state) % bound;
}

int main(void)
{
    TCase *tests = tcase_create("tests");
    tcase_set_timeout(tests, SECONDS_A_TEST);
    tcase_add_checked_fixture(tests, make_scratch, remove_scratch);
    Suite *suite = suite_create(program_invocation_short_name);
    suite_add_tcase(suite, tests);
    static SRunner *runner; /* static, so that it is no leak when the program is skipped */
    runner = srunner_create(suite);
    add_tests(tests);

    const char *temporary = getenv("TMPDIR");
    scratch_root = mkdtemp((char *)join(temporary ? temporary : "/tmp", "septet-test-XXXXXX"));
    if (!scratch_root) {
        perror("cannot make a scratch folder");
        return EXIT_FAILURE;
    }
    srunner_run_all(runner, CK_ENV);
    bool passed = srunner_ntests_run(runner) > 0 && srunner_ntests_failed(runner) == 0;
    srunner_free(runner);
    remove_tree(scratch_root);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
