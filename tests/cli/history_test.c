/* The commands of history and care. */
#include <unistd.h>

#include "tests/cli/program.h"

#define ONE "<x:s> <x:p> \"one\" .\n"
#define TWO "<x:s> <x:p> \"2\"^^<http://www.w3.org/2001/XMLSchema#integer> <x:g> .\n"
#define THREE "<x:s> <x:p> <<( <x:a> <x:b> \"three\"@en )>> .\n"

/* Revision 1 is in files, and 2 and 3 are in the log. */
static void make_store(void)
{
    scratch_file("one.nt", SPAN(ONE));
    assert_done(SEPTET("load", "db", "one.nt"));
    assert_done(SEPTET("update", "db", "INSERT DATA { GRAPH <x:g> { <x:s> <x:p> 2 } }"));
    assert_done(SEPTET("update", "db", "DELETE DATA {" ONE "}; INSERT DATA {" THREE "}"));
}

static void assert_past_is_read(void)
{
    ck_assert_str_eq(assert_done(SEPTET("dump", "db", "--at", "0")), "");
    ck_assert_str_eq(assert_done(SEPTET("dump", "db", "--at", "2")), ONE TWO);
    ck_assert_str_eq(assert_done(SEPTET("match", "db", "?", "?", "?", "--at", "1")), ONE);
    ck_assert_str_eq(assert_done(SEPTET("query", "db", "ASK { ?s ?p 'one' }", "--at", "2")),
                     "true\n");
    ck_assert_str_eq(assert_done(SEPTET("diff", "db", "1", "3")), "A " THREE "D " ONE "A " TWO);
    ck_assert_str_eq(assert_done(SEPTET("diff", "db", "3", "2")), "D " THREE "A " ONE);
    ck_assert_str_eq(assert_done(SEPTET("diff", "db", "3")), "");
    const char *log = assert_done(SEPTET("log", "db"));
    assert_contains(log, "Z          1          1           2\n       2  2");
    assert_contains(log, "Z          0          0           0\n");
}

START_TEST(the_past_is_read_from_the_log_and_after_a_checkpoint)
{
    make_store();
    assert_past_is_read();
    assert_done(SEPTET("tag", "db", "both", "2"));
    assert_past_is_read();
    assert_refused(SEPTET("dump", "db", "--at", "4"), 3, "no revision 4: the newest is 3");
    assert_refused(SEPTET("diff", "db", "bath", "1"), 3, "did you mean both?");
}
END_TEST

START_TEST(tags_outlast_compaction_until_they_are_deleted)
{
    make_store();
    assert_done(SEPTET("tag", "db", "v1.0", "--at", "1"));
    assert_done(SEPTET("tag", "db", "last"));
    assert_refused(SEPTET("tag", "db", "v1.0"), 2, "taken, by revision 1");
    assert_refused(SEPTET("tag", "db", "7up"), 2, "cannot be a tag");
    assert_done(SEPTET("compact", "db"));
    ck_assert_str_eq(assert_done(SEPTET("tag", "db")), "last\t3\nv1.0\t1\n");
    assert_contains(assert_done(SEPTET("log", "db", "--json", "--limit", "1")),
                    "\"added\": 1, \"removed\": 1, \"triples\": 2, \"tags\": [\"last\"]}\n]\n");
    ck_assert_str_eq(assert_done(SEPTET("dump", "db", "--at", "v1.0")), ONE);
    assert_refused(SEPTET("dump", "db", "--at", "2"), 3, "2 is gone: the oldest one kept is 1");
    assert_contains(assert_done(SEPTET("info", "db", "--json")), "\"terms\": 5,");

    assert_done(SEPTET("tag", "db", "v1.0", "--delete"));
    assert_refused(SEPTET("revert", "db", "1"), 3, "1 is gone: the oldest one kept is 3\n");
    assert_done(SEPTET("compact", "db"));
    assert_contains(assert_done(SEPTET("info", "db", "--json")), "\"terms\": 4,");
    assert_contains(assert_done(SEPTET("verify", "db")), "db is sound at revision 3: ");
    ck_assert_ptr_null(strstr(scratch_listing("db"), "history"));
}
END_TEST

START_TEST(a_revert_is_a_revision_unless_it_changes_nothing)
{
    make_store();
    assert_done(SEPTET("revert", "db", "1"));
    assert_done(SEPTET("revert", "db", "1"));
    ck_assert_str_eq(assert_done(SEPTET("dump", "db")), ONE);
    assert_contains(assert_done(SEPTET("log", "db", "--limit", "1")), "\n       4  ");
    assert_done(SEPTET("revert", "db", "3"));
    ck_assert_str_eq(assert_done(SEPTET("dump", "db")), THREE TWO);
}
END_TEST

START_TEST(a_backup_has_the_tail_of_the_log_and_overwrites_nothing)
{
    make_store();
    assert_done(SEPTET("backup", "db", "copy"));
    ck_assert_str_eq(assert_done(SEPTET("dump", "copy")), THREE TWO);
    assert_contains(assert_done(SEPTET("verify", "copy")), "sound at revision 3");
    assert_done(SEPTET("update", "copy", "INSERT DATA {" ONE "}"));
    ck_assert_str_eq(assert_done(SEPTET("diff", "copy", "3", "4")), "A " ONE);
    assert_refused(SEPTET("backup", "db", "copy"), 3, "something is there already");
    assert_refused(SEPTET("backup", "db", "."), 3, "something is there already");
}
END_TEST

START_TEST(what_cannot_be_saved_is_given_up_only_when_asked)
{
    make_store();
    assert_done(SEPTET("tag", "db", "both", "2"));
    assert_contains(assert_done(SEPTET("repair", "db")), "needed no repair");
    ck_assert_int_eq(unlink(scratch_path("db/history-000002")), 0);
    assert_refused(SEPTET("verify", "db"), 3, "db/history-000002 is missing");
    assert_refused(SEPTET("dump", "db", "--at", "both"), 3, "db/history-000002 is missing");
    assert_refused(SEPTET("repair", "db"), 3, "cannot save the old revisions 1 to 2");
    Outcome outcome = SEPTET("repair", "db", "--discard");
    assert_contains(outcome.err, "gave up the tag both");
    ck_assert_str_eq(outcome.out, "db is sound again\n");
    ck_assert_str_eq(assert_done(SEPTET("dump", "db")), THREE TWO);
    assert_refused(SEPTET("dump", "db", "--at", "2"), 3, "2 is gone");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, the_past_is_read_from_the_log_and_after_a_checkpoint);
    tcase_add_test(tests, tags_outlast_compaction_until_they_are_deleted);
    tcase_add_test(tests, a_revert_is_a_revision_unless_it_changes_nothing);
    tcase_add_test(tests, a_backup_has_the_tail_of_the_log_and_overwrites_nothing);
    tcase_add_test(tests, what_cannot_be_saved_is_given_up_only_when_asked);
}
