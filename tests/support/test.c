#include "tests/support/test.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/arena.h"

enum {
    EXIT_SKIPPED = 77
};

Error test_error;

static Arena paths;
static const char *scratch, *outer_scratch;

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

void scratch_begin(void)
{
    const char *outer = scratch ? scratch : getenv("TMPDIR");
    outer_scratch = scratch;
    scratch =
        mkdtemp((char *)join(outer ? outer : "/tmp", scratch ? "XXXXXX" : "septet-test-XXXXXX"));
    if (!scratch) {
        perror("cannot make a scratch folder");
        exit(EXIT_FAILURE);
    }
}

void scratch_end(void)
{
    remove_tree(scratch);
    scratch = outer_scratch;
    outer_scratch = NULL;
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
