/* `septet update`, and updates in the shell. */
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "tests/cli/program.h"
#include "tests/lib/calls.h"

static void make_store(void)
{
    scratch_file("data.ttl", SPAN("@prefix add: <e:> . add:a add:p add:b ."));
    assert_done(SEPTET("load", "db", "data.ttl"));
}

START_TEST(update_changes_a_store_or_says_why_not)
{
    make_store();
    assert_done(SEPTET("update", "db", "MOVE DEFAULT TO add:g", "--durability", "relaxed"));
    scratch_file("bad.ru", SPAN("CLEAR ALL ;\nINSERT DATA { ?s add:p 1 }"));
    assert_refused(SEPTET("update", "db", "-f", "bad.ru"), 1, "bad.ru:2:15: error:");
    assert_refused(SEPTET("update", "db", "CLEAR ALL ; COPY add:h TO add:g"), 1,
                   "operation 2 of 2: there is no graph <e:h>");
    assert_refused(SEPTET("update", "db", "CLEAR ALL", "--durability", "x"), 2, "fsync-wal");
    assert_refused(SEPTET("update", "none", "CLEAR ALL"), 3, "none");
    ck_assert_str_eq(assert_done(SEPTET("dump", "db")), "<e:a> <e:p> <e:b> <e:g> .\n");
}
END_TEST

START_TEST(a_second_writer_is_told_who_holds_the_store)
{
    make_store();
    SeptetOpenOptions options = {sizeof options, SEPTET_OPEN_WRITE};
    SeptetStore *store = septet_open(scratch_path("db"), &options, &cause);
    assert_works(store && septet_update(store, septet_text("CLEAR ALL"), NULL, NULL, &cause));
    char holder[40];
    snprintf(holder, sizeof holder, "process %d", (int)getpid());
    assert_refused(SEPTET("update", "db", "CLEAR ALL"), 3, holder);
    ck_assert_str_eq(assert_done(SEPTET("dump", "db")), "");
    septet_close(store);
    assert_done(SEPTET("update", "db", "CLEAR ALL"));
}
END_TEST

START_TEST(the_shell_runs_updates)
{
    make_store();
    const char *script = "PREFIX x: <e:>\n"
                         "DELETE { ?s x:p ?o }\n"
                         "INSERT { ?o x:p ?s }\n"
                         "WHERE { ?s x:p ?o } ;\n"
                         "# the prefix still holds\n"
                         "INSERT DATA { x:c x:q x:d } ;\n"
                         "PREFIX add: <e:> SELECT ?s { ?s add:p ?o }\n"
                         "CLEAR ALL ;\n"
                         "COPY add:none TO DEFAULT\n"
                         "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }\n";
    scratch_file("script", span_of(script));
    for (int on_file = 0; on_file < 2; on_file++) {
        int input = open(scratch_path("script"), O_RDONLY | O_CLOEXEC);
        Outcome outcome =
            SEPTET_WITH(&(Streams){.in = input}, "shell", on_file ? "data.ttl" : "db");
        ck_assert_int_eq(outcome.status, 1);
        assert_contains(outcome.err, "operation 2 of 2");
        ck_assert_str_eq(outcome.out, "?s\n<e:b>\n?n\n2\n");
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, update_changes_a_store_or_says_why_not);
    tcase_add_test(tests, a_second_writer_is_told_who_holds_the_store);
    tcase_add_test(tests, the_shell_runs_updates);
}
