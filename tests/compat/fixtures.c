#include "tests/compat/fixtures.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/os.h"
#include "base/vector.h"
#include "tests/support/test.h"

const char *fixture_path(const char *kind, unsigned version, const char *ending)
{
    static char path[4096];
    snprintf(path, sizeof path, SOURCE_DIR "/tests/compat/%s-%u%s", kind, version, ending);
    return path;
}

bool fixture_is_wanted(const char *kind, unsigned version)
{
    OsInfo info;
    must(os_info(fixture_path(kind, version, ""), &info, &test_error));
    if (info.kind == OS_ABSENT && !getenv("SEPTET_RECORD"))
        ck_abort_msg("there is no %s-%u: record it with SEPTET_RECORD=1", kind, version);
    return info.kind == OS_ABSENT;
}

void fixture_write(const char *path, Span text)
{
    OsFile *file = os_open(path, OS_CREATE, &test_error);
    must(file && os_write_at(file, 0, text, &test_error));
    os_close(file);
}

static bool copy_file(void *context, const char *name, Error *error)
{
    const char **folders = context;
    char from[4096], to[4096];
    OsInfo info;
    Buffer bytes = {0};
    snprintf(from, sizeof from, "%s/%s", folders[0], name);
    snprintf(to, sizeof to, "%s/%s", folders[1], name);
    must(os_info(from, &info, error));
    if (info.kind == OS_FOLDER) {
        fixture_copy(from, to);
    } else if (!span_starts_with(span_of(name), SPAN("writer."))) {
        must(os_read_file(from, &bytes, error));
        fixture_write(to, buffer_span(&bytes));
    }
    buffer_free(&bytes);
    return true;
}

const char *fixture_copy(const char *from, const char *to)
{
    must(os_make_folder(to, &test_error) &&
         os_list(from, copy_file, (const char *[]){from, to}, &test_error));
    return to;
}

static int compare_lines(const void *a, const void *b)
{
    return span_compare(*(const Span *)a, *(const Span *)b);
}

void append_sorted(Buffer *out, Buffer *text)
{
    VECTOR(Span) lines = {0};
    for (Span rest = buffer_span(text); rest.size;) {
        Span line = span_cut(&rest, '\n');
        must(vector_push(&lines, line, &test_error));
    }
    if (lines.items)
        qsort(lines.items, lines.count, sizeof(Span), compare_lines);
    for (size_t i = 0; i < lines.count; i++) {
        buffer_append(out, lines.items[i]);
        buffer_put(out, '\n');
    }
    vector_free(&lines);
    buffer_free(text);
}

void assert_same_lines(Span actual, Span expected)
{
    for (size_t number = 1; actual.size || expected.size; number++) {
        Span got = span_cut(&actual, '\n'), wanted = span_cut(&expected, '\n');
        if (!span_equal(got, wanted))
            ck_abort_msg("line %zu is\n%.*s\nand not\n%.*s", number, SPAN_FORMAT(got),
                         SPAN_FORMAT(wanted));
    }
}
