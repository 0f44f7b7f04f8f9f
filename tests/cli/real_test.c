/* The program on a real dump. */
#include "tests/cli/program.h"

static const char *files[3], *older;

static size_t count_lines(const char *text, const char *start)
{
    size_t lines = 0;
    for (const char *end; (end = strchr(text, '\n')); text = end + 1)
        lines += span_starts_with(span_between(text, end), span_of(start));
    return lines;
}

START_TEST(three_formats_of_schema_org_give_one_dump)
{
    static const char *const stores[] = {"nt", "ttl", "rdf"};
    const char *dumps[COUNT_OF(files)];
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        assert_done(SEPTET("load", stores[i], files[i]));
        dumps[i] = sorted_lines(assert_done(SEPTET("dump", stores[i])));
        ck_assert_msg(strcmp(dumps[i], dumps[0]) == 0, "the dump of %s differs", files[i]);
    }
    ck_assert_uint_eq(count_lines(dumps[0], ""), 17949);
}
END_TEST

START_TEST(the_change_between_two_releases_outlasts_compaction)
{
    assert_done(SEPTET("load", "db", older));
    assert_done(SEPTET("tag", "db", "v29"));
    const char *before = sorted_lines(assert_done(SEPTET("dump", "db")));
    assert_done(SEPTET("update", "db", "CLEAR ALL"));
    assert_done(SEPTET("load", "db", files[1]));
    for (int round = 0; round < 2; round++) {
        const char *patch = assert_done(SEPTET("diff", "db", "v29", "3"));
        ck_assert_uint_eq(count_lines(patch, "A "), 809);
        ck_assert_uint_eq(count_lines(patch, "D "), 59);
        assert_done(SEPTET("compact", "db"));
    }
    ck_assert(strcmp(sorted_lines(assert_done(SEPTET("dump", "db", "--at", "v29"))), before) == 0);
    assert_done(SEPTET("verify", "db"));
}
END_TEST

void add_tests(TCase *tests)
{
    files[0] = shared_path("real/schemaorg-30.nt");
    files[1] = shared_path("real/schemaorg-30.ttl");
    files[2] = shared_path("real/schemaorg-30.rdf");
    older = shared_path("real/schemaorg-29.ttl");
    tcase_add_test(tests, three_formats_of_schema_org_give_one_dump);
    tcase_add_test(tests, the_change_between_two_releases_outlasts_compaction);
}
