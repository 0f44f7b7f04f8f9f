/* The program on a real dump. */
#include "tests/cli/program.h"

static const char *files[3];

START_TEST(three_formats_of_schema_org_give_one_dump)
{
    static const char *const stores[] = {"nt", "ttl", "rdf"};
    const char *dumps[COUNT_OF(files)];
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        assert_done(SEPTET("load", stores[i], files[i]));
        dumps[i] = sorted_lines(assert_done(SEPTET("dump", stores[i])));
        ck_assert_msg(strcmp(dumps[i], dumps[0]) == 0, "the dump of %s differs", files[i]);
    }
    size_t lines = 0;
    for (const char *byte = dumps[0]; *byte; byte++)
        lines += *byte == '\n';
    ck_assert_uint_eq(lines, 17949);
}
END_TEST

void add_tests(TCase *tests)
{
    files[0] = shared_path("real/schemaorg-30.nt");
    files[1] = shared_path("real/schemaorg-30.ttl");
    files[2] = shared_path("real/schemaorg-30.rdf");
    tcase_add_test(tests, three_formats_of_schema_org_give_one_dump);
}
