/* The program of each version of the API, api-VERSION/program.c, must work on today's library. */
#include <glob.h>
#include <stdlib.h>

#include "base/os.h"
#include "tests/support/lives.h"
#include "tests/support/test.h"

static Buffer text_of(const char *folder, const char *name)
{
    Buffer path = {0}, text = {0};
    buffer_printf(&path, "%s/%s", folder, name);
    must(os_read_file(path.data, &text, &test_error));
    buffer_put(&text, '\0');
    buffer_free(&path);
    return text;
}

static void assert_calls_every_function(const char *folder)
{
    Buffer header = text_of(folder, "septet.h"), program = text_of(folder, "program.c");
    for (const char *at = header.data; (at = strstr(at, "septet_")); at++) {
        Span call = {at, strspn(at, "abcdefghijklmnopqrstuvwxyz_") + 1};
        if (span_ends_with(call, SPAN("(")) && !span_contains(buffer_span(&program), call))
            ck_abort_msg("%s/program.c does not call %.*s)", folder, SPAN_FORMAT(call));
    }
    buffer_free(&header);
    buffer_free(&program);
}

/* It gets a folder and the name of a cluster that are its own. */
static void assert_runs(const char *version, const char *kind, const TestLive *live, size_t turn)
{
    Buffer command = {0};
    buffer_printf(&command, "cd '%s' && mkdir %zu && cd %zu && %s '%s/tests/%s-%s' %s-%zu",
                  scratch_path(""), turn, turn, EMULATOR, BINARY_DIR, version, kind, live->address,
                  turn);
    ck_assert_msg(system(command.data) == 0, "this failed: %s", command.data);
    buffer_free(&command);
}

START_TEST(the_program_of_each_version_works)
{
    glob_t folders;
    ck_assert_int_eq(glob(SOURCE_DIR "/tests/compat/api-*", 0, NULL, &folders), 0);
    TestLive live;
    test_live_start(&live, 0);
    for (size_t i = 0; i < folders.gl_pathc; i++) {
        const char *version = strrchr(folders.gl_pathv[i], '/') + 1;
        assert_calls_every_function(folders.gl_pathv[i]);
        assert_runs(version, "binary", &live, 2 * i);
        assert_runs(version, "source", &live, 2 * i + 1);
    }
    test_live_stop(&live);
    globfree(&folders);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, the_program_of_each_version_works);
}
