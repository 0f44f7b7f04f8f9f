/* What the program does on a terminal alone: the shell, the progress bar, tables and colours. */
#include <signal.h>

#include "tests/cli/program.h"

#define PROMPT "septet> "
static const char SOLAR[] = SOURCE_DIR "/data/solar-system.ttl";

static Terminal start_shell(void)
{
    Terminal terminal = terminal_start("NO_COLOR=1", WORDS("shell", SOLAR));
    terminal_await_prompt(&terminal, PROMPT);
    return terminal;
}

static void exchange(const Terminal *terminal, const char *keys, const char *expected)
{
    terminal_type(terminal, keys);
    terminal_await(terminal, expected);
    terminal_await_prompt(terminal, PROMPT);
}

static void leave(const Terminal *terminal)
{
    terminal_type(terminal, "\004");
    const char *last_words = terminal_await(terminal, NULL);
    ck_assert_msg(terminal_finish(terminal) == 0, "%.1500s", last_words);
}

START_TEST(a_load_shows_progress_unless_it_is_quiet)
{
    Terminal terminal = terminal_start(NULL, WORDS("load", "db", SOLAR));
    terminal_await(&terminal, "\rreading ");
    terminal_await(&terminal, "triples");
    terminal_await(&terminal, "/s");
    terminal_await(&terminal, "\rindexing ");
    terminal_await(&terminal, "\r\033[Kadded ");
    ck_assert_int_eq(terminal_finish(&terminal), 0);

    terminal = terminal_start(NULL, WORDS("load", "other", SOLAR, "--quiet"));
    ck_assert_str_eq(terminal_await(&terminal, NULL), "");
    ck_assert_int_eq(terminal_finish(&terminal), 0);
}
END_TEST

#define LONG_WORK "{ ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l FILTER (?c + ?f + ?i + ?l < -1e99) }"

START_TEST(work_that_has_nothing_to_show_yet_shows_its_time)
{
    assert_done(SEPTET("load", "db", SOLAR));
    Terminal terminal =
        terminal_start(NULL, _i ? WORDS("update", "db", "DELETE { ?a ?b ?c } WHERE " LONG_WORK)
                                : WORDS("query", "db", "SELECT * " LONG_WORK));
    terminal_await(&terminal, "\rrunning ");
    terminal_type(&terminal, "\003");
    terminal_await(&terminal, "\r\033[K");
    terminal_await(&terminal, "cancelled");
    ck_assert_int_eq(terminal_finish(&terminal), 128 + SIGINT);
}
END_TEST

START_TEST(colour_goes_by_no_color)
{
    const char *queries[] = {"SELECT * { ?star a :Star }", "SELECT"};
    const char *shown[] = {":Sun\r\n(1 row)", "error: "};
    for (int plain = 0; plain < 2; plain++) {
        Terminal terminal =
            terminal_start(plain ? "NO_COLOR=1" : NULL, WORDS("query", SOLAR, queries[_i], "-q"));
        const char *text = terminal_await(&terminal, NULL);
        assert_contains(text, shown[_i]);
        ck_assert_int_eq(!strchr(text, '\033'), plain);
        ck_assert_int_eq(terminal_finish(&terminal), _i);
    }
}
END_TEST

START_TEST(a_query_may_take_several_lines)
{
    Terminal terminal = start_shell();
    terminal_type(&terminal, "SELECT ?name\n");
    terminal_await_prompt(&terminal, "...> ");
    terminal_type(&terminal, "{ ?s rdfs:label '太陽'@ja, ?name\n");
    terminal_await_prompt(&terminal, "...> ");
    exchange(&terminal, "FILTER (LANG(?name) = 'de') }\n", "\"Sonne\"@de\r\n(1 row)\r\ntime: ");
    exchange(&terminal, "SELECT * { ?s ?p ?o }\nLIMIT 2\n", "(2 rows)");
    exchange(&terminal, "SELECT * { ?s ?p }\n", "query:1:18: error: ");
    leave(&terminal);
}
END_TEST

START_TEST(history_lasts_between_sessions)
{
    Terminal terminal = start_shell();
    exchange(&terminal, "SELECT (6 * 7 AS ?n) {\n}\n", "42");
    leave(&terminal);
    terminal = start_shell();
    exchange(&terminal, "\033[A\n", "42");
    leave(&terminal);
    ck_assert_str_eq(scratch_listing(""), ".septet_history\n");
}
END_TEST

START_TEST(tab_completes)
{
    Terminal terminal = start_shell();
    exchange(&terminal, "sel\t* {\t:Earth :radi\t?r }\n", "6371\r\n");
    exchange(&terminal, "ASK { :Star rdf\tsub\t:Body }\n", "true");
    exchange(&terminal, "ASK { :Earth <http://example.org/solar/orbits\t:Sun }\n", "true");
    terminal_type(&terminal, "ASK { :Earth :orbit\t");
    assert_contains(terminal_await(&terminal, PROMPT), ":orbitDays");
    exchange(&terminal, "s :Sun }\n", "true");
    leave(&terminal);
}
END_TEST

START_TEST(dot_commands_change_the_session)
{
    Terminal terminal = start_shell();
    exchange(&terminal, ".help\n", ".explain");
    exchange(&terminal, "help\n", ".timer");
    exchange(&terminal, ".prefixes\n", "PREFIX : <http://example.org/solar/>");
    exchange(&terminal, ".fromat\n", "did you mean .format?");
    exchange(&terminal, ".fo\tjs\t\n.format\n", "format is json");
    exchange(&terminal, ".profile ASK { ?s :orbits ?o }\n", "messages");
    exchange(&terminal, "ASK {}\n", "\"boolean\":true");
    terminal_type(&terminal, ".quit\n");
    ck_assert_int_eq(terminal_finish(&terminal), 0);
}
END_TEST

START_TEST(ctrl_c_cancels_the_query_and_not_the_shell)
{
    Terminal terminal = start_shell();
    terminal_type(&terminal,
                  "SELECT ?a { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?n ?o }\n");
    terminal_await(&terminal, "----");
    kill(terminal.program, SIGINT);
    terminal_await(&terminal, "cancelled");
    terminal_await_prompt(&terminal, PROMPT);
    exchange(&terminal, "ASK {}\n", "true");

    terminal_type(&terminal, "SELECT * {\n");
    terminal_await_prompt(&terminal, "...> ");
    terminal_type(&terminal, "\003");
    terminal_await_prompt(&terminal, PROMPT);
    exchange(&terminal, "ASK {}\n", "true");
    leave(&terminal);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_load_shows_progress_unless_it_is_quiet);
    tcase_add_loop_test(tests, work_that_has_nothing_to_show_yet_shows_its_time, 0, 2);
    tcase_add_loop_test(tests, colour_goes_by_no_color, 0, 2);
    tcase_add_test(tests, a_query_may_take_several_lines);
    tcase_add_test(tests, history_lasts_between_sessions);
    tcase_add_test(tests, tab_completes);
    tcase_add_test(tests, dot_commands_change_the_session);
    tcase_add_test(tests, ctrl_c_cancels_the_query_and_not_the_shell);
}
