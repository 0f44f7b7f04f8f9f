#include <fcntl.h>
#include <jansson.h>
#include <signal.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/buffer.h"
#include "tests/cli/program.h"

#define INTEGER "^^<http://www.w3.org/2001/XMLSchema#integer>"
#define ENDLESS "{ ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?n ?o }"

static void load_books(void)
{
    scratch_file("books.trig", SPAN("@prefix e: <e:> .\n"
                                    "e:dune e:pages 412 ; e:title 'Dune'@en ; e:like e:dune .\n"
                                    "e:emma e:pages 0474 ; e:like e:dune .\n"
                                    "e:shop { e:dune e:price 9.5 }\n"));
    assert_done(SEPTET("load", "db", "books.trig"));
}

static void load_numbers(void)
{
    Buffer text = {0};
    for (int i = 0; i < 500; i++)
        buffer_printf(&text, "<e:s%d> <e:p> \"%d\" .\n", i, i);
    scratch_file("numbers.nt", buffer_span(&text));
    buffer_free(&text);
    assert_done(SEPTET("load", "db", "numbers.nt"));
}

START_TEST(help_starts_with_examples)
{
    const char *line = strstr(assert_done(SEPTET("--help")), "Commands:");
    size_t count = 0;
    for (char name[32]; (line = strchr(line, '\n') + 1)[0] == ' '; count++) {
        ck_assert_int_eq(sscanf(line, "%31s", name), 1);
        const char *help = assert_done(SEPTET(name, "--help"));
        ck_assert(span_starts_with(span_of(help), SPAN("Examples:\n  septet ")));
        assert_contains(help, "--cache SIZE");
    }
    ck_assert_uint_gt(count, 20);
    ck_assert_str_eq(assert_done(SEPTET("--version")), "septet " PROJECT_VERSION "\n");
}
END_TEST

START_TEST(mistakes_say_what_to_type)
{
    static const struct {
        const char *words[6];
        int status;
        const char *message;
    } cases[] = {
        {{NULL}, 2, "Usage: septet COMMAND"},
        {{"qeury"}, 2, "did you mean 'septet query'?"},
        {{"export", "db"}, 2, "did you mean 'septet dump'?"},
        {{"version"}, 2, "did you mean 'septet --version'?"},
        {{"serve", "db", "--port", "80"}, 2, "did you mean --listen?"},
        {{"info", "db", "--port", "80"}, 2, "'septet info --help' lists the flags"},
        {{"--union", "query", "db", "ASK {}"}, 2, "the command comes first"},
        {{"query", "db", "ASK", "{}"}, 2, "in single quotes"},
        {{"query", "db", "absent.rq"}, 2, "septet query db -f absent.rq"},
        {{"query", "q.rq", "db"}, 2, "septet query db -f q.rq"},
        {{"query", "db", "CLEAR ALL"}, 1, "type 'septet update'"},
        {{"update", "db", "ASK {}"}, 1, "type 'septet query'"},
        {{"dump", "db", "all.nq"}, 2, "septet dump STORE -o FILE"},
        {{"dump", "db", "-o", "db/manifest"}, 2, "would write db/manifest into a store"},
        {{"load", "db", "books.trig", "--skipped", "db/log"}, 2, "into a store"},
        {{"query", "db", "--file=q.rq", "-o", "./q.rq"}, 2, "would overwrite the input"},
        {{"load", "bokos.trig", "books.trig"}, 2, "septet load STORE bokos.trig books.trig"},
        {{"backup", "new", "db"}, 2, "the store comes first: septet backup db new"},
        {{"db", "info"}, 2, "the command comes first: septet info db"},
        {{"query", "db", "ASK {}", "--formt", "csv"}, 2, "did you mean --format?"},
        {{"query", "db", "ASK {}", "--format=jsno"}, 2, "did you mean json?"},
        {{"load", "db", "books.trig", "--format=jsonld"}, 2, "the formats are"},
        {{"cluster", "sttus", "etcd://127.0.0.1:1/a"}, 2, "did you mean status?"},
        {{"query", "db", "ASK {}", "--timeout"}, 2, "--timeout needs a value"},
        {{"query", "db", "ASK {}", "--format", "turtle"}, 2, "ASK gives none"},
        {{"query", "ASK {}", "db"}, 2, "the store comes first: septet query db 'ASK {}'"},
        {{"query", "db", "books.trig"}, 2, "septet query db -f books.trig"},
        {{"query", "db"}, 2, "type 'septet query STORE TEXT|-f FILE'"},
        {{"dump", "db", "-o", "all.jsonld.gz"}, 2, "does not write .jsonld"},
        {{"info", "db", "--union"}, 2, "'septet info' has no flag --union"},
        {{"info", "db", "--cache", "lots"}, 2, "write it as 512M or 4G"},
        {{"info", "books.trig"}, 2, "septet load STORE books.trig"},
        {{"load", "books.trig", "db"}, 2, "the store comes first: septet load db books.trig"},
        {{"load", ".", "db"}, 2, "septet load db ."},
        {{"load", "new", "absent.ttl"}, 3, "absent.ttl"},
        {{"info", "absent"}, 3, "absent"},
        {{"info", "."}, 3, "store"},
        {{"match", "db", "x:y", "?", "?"}, 1, "subject:1:1: error:"},
    };
    load_books();
    scratch_file("q.rq", SPAN("ASK {}"));
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_refused(program_wait(program_start(&(Streams){0}, cases[i].words)), cases[i].status,
                       cases[i].message);
    ck_assert_str_eq(scratch_listing(""), "books.trig\ndb\nq.rq\n");
    assert_done(SEPTET("verify", "db"));
}
END_TEST

START_TEST(an_error_shows_its_place)
{
    scratch_file("bad.ttl", SPAN("<e:a> <e:b> 1 .\n<e:太陽> <e:b> oops .\n"));
    Outcome outcome = SEPTET("load", "db", "bad.ttl");
    assert_refused(outcome, 1, "bad.ttl:2:14: error: ");
    assert_contains(outcome.err, "\n  <e:太陽> <e:b> oops .\n                 ^\nhint: ");
    ck_assert_str_eq(scratch_listing(""), "bad.ttl\n");

    scratch_file("q.rq", SPAN("SELECT *\n{ ?s ?p }"));
    assert_refused(SEPTET("query", "--check", "-f", "q.rq"), 1, "q.rq:2:9: error: expected");
    assert_done(SEPTET("query", "--check", "ASK { <a> ?p ?o }", "--base", "http://e/"));
    assert_done(SEPTET_WITH(&(Streams){"CLEAR ALL"}, "update", "--check", "-f", "-"));
    assert_refused(SEPTET("update", "--check", "CLEAR"), 1, ":1:6: error:");
}
END_TEST

START_TEST(create_and_info)
{
    assert_done(SEPTET("create", "db"));
    ck_assert_str_eq(assert_done(SEPTET("dump", "db")), "");
    load_books();
    ck_assert_int_ne(SEPTET("create", "db").status, 0);
    assert_contains(assert_done(SEPTET("info", "db")), "triples       6\n");

    json_t *info = json_loads(assert_done(SEPTET("info", "db", "--json")), 0, NULL), *indexes;
    int triples, graphs, terms, revision, bytes, version, pages;
    const char *key, *ordering;
    ck_assert(!json_unpack(info, "{si si si si si si so}", "triples", &triples, "graphs", &graphs,
                           "terms", &terms, "revision", &revision, "bytes", &bytes,
                           "format_version", &version, "indexes", &indexes));
    ck_assert(triples == 6 && graphs == 1 && terms == 9 && revision == 1 && bytes && version);
    ck_assert_uint_eq(json_array_size(indexes), 7);
    ck_assert(!json_unpack(json_array_get(indexes, 0), "{ss ss si}", "key", &key, "ordering",
                           &ordering, "pages", &pages));
    ck_assert(!strcmp(key, "S") && !strcmp(ordering, "sopg") && pages > 0);
    json_decref(info);
}
END_TEST

START_TEST(skipped_statements_are_reported_and_kept)
{
    scratch_file("dirty.nt", SPAN("<e:a> <e:b> <e:c> .\n<e:a> oops .\n<e:a> <e:b> <e:d> .\n"));
    Outcome outcome = SEPTET("load", "db", "dirty.nt", "--skipped", "bad.nt");
    ck_assert_int_eq(outcome.status, 0);
    assert_contains(outcome.err, "dirty.nt:2:7: warning: ");
    assert_contains(outcome.err, "skipped 1 bad statement\n");
    assert_contains(scratch_text("bad.nt"), "# dirty.nt:2:7: ");
    assert_contains(scratch_text("bad.nt"), "\n<e:a> oops .\n");
    ck_assert_str_eq(assert_done(SEPTET("match", "db", "?", "?", "?", "--count")), "2\n");

    assert_refused(SEPTET("load", "db", "dirty.nt", "--skipped", "dirty.nt"), 2, "overwrite");
    assert_refused(SEPTET("load", "new", "dirty.nt", "--skipped", "/dev/full"), 3, "No space");
    ck_assert_str_eq(scratch_listing(""), "bad.nt\ndb\ndirty.nt\n");
}
END_TEST

START_TEST(match_takes_terms_ranges_and_graphs)
{
    static const struct {
        const char *words[12];
        const char *lines;
    } cases[] = {
        {{"?", "?", "'Dune'@EN"}, "<e:dune> <e:title> \"Dune\"@en .\n"},
        {{"?x", "?", "?x"}, "<e:dune> <e:like> <e:dune> .\n"},
        {{"<e:dune>", "e:pages", "412"}, "<e:dune> <e:pages> \"412\"" INTEGER " .\n"},
        {{"?", "?", "474"}, ""},
        {{"?", "?", "?", "--from", "413"}, "<e:emma> <e:pages> \"0474\"" INTEGER " .\n"},
        {{"?", "e:pages", "?", "--from", "-5", "--to", "474", "--count"}, "2\n"},
        {{"?", "?", "?", "--limit", "3", "--count"}, "3\n"},
        {{"?", "?", "?", "--limit", "0"}, ""},
        {{"?", "?", "?", "--graph", "e:shop", "--count"}, "1\n"},
        {{"?", "?", "?", "--union", "--count"}, "6\n"},
        {{"e:dune", "?", "?", "--graph", "?", "--to", "412"},
         "<e:dune> <e:pages> \"412\"" INTEGER " .\n"
         "<e:dune> <e:price> \"9.5\"^^<http://www.w3.org/2001/XMLSchema#decimal> <e:shop> .\n"},
    };
    load_books();
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *words[14] = {"match", "db"};
        memcpy(words + 2, cases[i].words, sizeof cases[i].words);
        Outcome outcome = program_wait(program_start(&(Streams){0}, words));
        ck_assert_str_eq(sorted_lines(assert_done(outcome)), cases[i].lines);
    }
}
END_TEST

START_TEST(query_writes_what_suits_a_pipe)
{
    load_books();
    const char *select = "SELECT ?t { e:dune e:title ?t }";
    ck_assert_str_eq(assert_done(SEPTET("query", "db", select)), "?t\n\"Dune\"@en\n");
    ck_assert_str_eq(
        assert_done(SEPTET("query", "db", "DESCRIBE e:dune FROM e:shop", "-o", "d.ttl")), "");
    assert_contains(scratch_text("d.ttl"), "e:dune e:price 9.5");
    ck_assert_str_eq(assert_done(SEPTET("query", "db", "CONSTRUCT WHERE { e:emma e:like ?o }")),
                     "<e:emma> <e:like> <e:dune> .\n");
    ck_assert_str_eq(assert_done(SEPTET("query", "db", "ASK { ?s e:price ?o }", "--union")),
                     "true\n");
    assert_contains(assert_done(SEPTET("query", "db", select, "--explain")), "title");
    assert_contains(assert_done(SEPTET("query", "db", select, "--profile")), "messages");

    ck_assert_str_eq(assert_done(SEPTET("query", "books.trig", select, "--format", "csv")),
                     "t\r\nDune\r\n");
    ck_assert_str_eq(scratch_listing(""), "books.trig\nd.ttl\ndb\n");
}
END_TEST

START_TEST(dump_keeps_graph_names_and_whole_files)
{
    load_books();
    const char *all = sorted_lines(assert_done(SEPTET("dump", "db")));
    assert_refused(SEPTET("dump", "db", "--format", "ntriples"), 2, "cannot hold graph names");
    assert_contains(assert_done(SEPTET("dump", "db", "--graph", "e:shop", "--format", "turtle")),
                    "e:dune e:price 9.5");
    ck_assert(!strstr(assert_done(SEPTET("dump", "db", "--graph", "default")), "price"));

    assert_done(SEPTET("dump", "db", "-o", "all.trig.gz"));
    ck_assert_mem_eq(scratch_text("all.trig.gz"), "\x1f\x8b", 2);
    assert_done(SEPTET("load", "copy", "all.trig.gz"));
    ck_assert_str_eq(sorted_lines(assert_done(SEPTET("dump", "copy"))), all);

    /* RDF/XML cannot hold U+0001, so this fails midway. */
    assert_done(SEPTET_WITH(&(Streams){"<e:z> <e:p> \"\\u0001\" ."}, "load", "db", "-"));
    chmod(scratch_file("old.rdf", SPAN("old")), 0600);
    assert_refused(SEPTET("dump", "db", "--graph", "default", "-o", "old.rdf"), 2, "RDF/XML");
    ck_assert_str_eq(scratch_text("old.rdf"), "old");
    assert_done(SEPTET("dump", "db", "--format", "nquads", "-o", "old.rdf"));
    struct stat file;
    ck_assert(stat(scratch_path("old.rdf"), &file) == 0 && (file.st_mode & 0777) == 0600);
    ck_assert_str_eq(scratch_listing(""), "all.trig.gz\nbooks.trig\ncopy\ndb\nold.rdf\n");
}
END_TEST

START_TEST(a_closed_pipe_is_quiet_and_a_full_disk_is_not)
{
    load_numbers();
    int ends[2];
    ck_assert(pipe2(ends, O_CLOEXEC) == 0);
    pid_t program =
        program_start(&(Streams){.out = ends[1]}, WORDS("query", "db", "SELECT *" ENDLESS));
    char first;
    ck_assert_int_eq(read(ends[0], &first, 1), 1);
    close(ends[0]);
    assert_done(program_wait(program));

    Streams full = {.out = open("/dev/full", O_WRONLY | O_CLOEXEC)};
    assert_refused(SEPTET_WITH(&full, "dump", "db"), 3, "No space left");
    assert_refused(SEPTET("dump", "db", "-o", "/dev/full"), 3, "No space left");
}
END_TEST

START_TEST(limits_end_with_status_4)
{
    load_numbers();
    const char *sorted = "SELECT * " ENDLESS " ORDER BY ?c ?o";
    const char *filtered = "ASK { " ENDLESS " FILTER (CONCAT(?c, ?f, ?i, ?l, ?o) = 'x') }";
    assert_refused(SEPTET("query", "db", filtered, "--timeout", "0.05"), 4, "time limit");
    assert_refused(SEPTET("query", "db", sorted, "--memory", "8M", "--format", "json"), 4,
                   "memory limit");
}
END_TEST

/* The load reads a pipe that stays open, and has taken more than a pipe holds, so it is midway. */
START_TEST(a_load_that_is_stopped_changes_nothing)
{
    static const int signals[] = {SIGINT, SIGTERM, SIGKILL};
    load_books();
    const char *before = assert_done(SEPTET("dump", "db")), *files = scratch_listing("db");
    int ends[2];
    ck_assert(pipe2(ends, O_CLOEXEC) == 0);
    pid_t program =
        program_start(&(Streams){.in = ends[0]}, WORDS("load", "db", "-", "--format", "nt"));
    for (int i = 0; i < 10000; i++)
        dprintf(ends[1], "<e:s%d> <e:p> <e:o> .\n", i);
    kill(program, signals[_i]);
    /* ThreadSanitizer holds a handler back while its thread waits for the one that reads. */
    if (UNDER_TSAN)
        close(ends[1]);
    Outcome outcome = program_wait(program);
    if (!UNDER_TSAN)
        close(ends[1]);
    assert_refused(outcome, 128 + signals[_i],
                   signals[_i] == SIGKILL ? "" : "the store is as it was");

    ck_assert_str_eq(assert_done(SEPTET("dump", "db")), before);
    assert_done(SEPTET("load", "db", "books.trig"));
    /* The next writer keeps the record of one that died, and nothing else. */
    ck_assert_int_eq(remove(scratch_path("db/writer.meta.stale")) == 0, signals[_i] == SIGKILL);
    ck_assert_str_eq(scratch_listing("db"), files);
}
END_TEST

START_TEST(ctrl_c_ends_a_query_whose_reader_is_stuck)
{
    load_numbers();
    int ends[2];
    ck_assert(pipe2(ends, O_CLOEXEC) == 0);
    pid_t program =
        program_start(&(Streams){.out = ends[1]}, WORDS("query", "numbers.nt", "SELECT *" ENDLESS));
    char first;
    ck_assert_int_eq(read(ends[0], &first, 1), 1);
    kill(program, SIGINT);
    assert_refused(program_wait(program), 128 + SIGINT, "cancelled");
    close(ends[0]);
    ck_assert_str_eq(scratch_listing(""), "db\nnumbers.nt\n");
}
END_TEST

START_TEST(the_shell_runs_a_script)
{
    load_books();
    Streams script = {"# a comment {\n"
                      "PREFIX b: <e:>\n"
                      "SELECT ?s\n"
                      "{ ?s b:pages ?n FILTER (?n < 999 && '}' != \"\"\"\n.}\"\"\") }\n"
                      "ORDER BY DESC(?n)\n"
                      "LIMIT 1\n"
                      "ASK { <e:#> ?p ?o };\n"
                      ".format csv\n"
                      ".prefix x: <e:du>\n"
                      "SELECT ?t {\n  x:ne e:title }\n"
                      "SELECT ?t { x:ne e:title ?t }"};
    Outcome outcome = SEPTET_WITH(&script, "shell", "db");
    ck_assert_str_eq(outcome.out, "?s\n<e:emma>\nfalse\nt\r\nDune\r\n");
    assert_contains(outcome.err, "query:2:16: error: ");
    ck_assert_int_eq(outcome.status, 1);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, help_starts_with_examples);
    tcase_add_test(tests, mistakes_say_what_to_type);
    tcase_add_test(tests, an_error_shows_its_place);
    tcase_add_test(tests, create_and_info);
    tcase_add_test(tests, skipped_statements_are_reported_and_kept);
    tcase_add_test(tests, match_takes_terms_ranges_and_graphs);
    tcase_add_test(tests, query_writes_what_suits_a_pipe);
    tcase_add_test(tests, dump_keeps_graph_names_and_whole_files);
    tcase_add_test(tests, a_closed_pipe_is_quiet_and_a_full_disk_is_not);
    tcase_add_test(tests, limits_end_with_status_4);
    tcase_add_loop_test(tests, a_load_that_is_stopped_changes_nothing, 0, 3);
    tcase_add_test(tests, ctrl_c_ends_a_query_whose_reader_is_stuck);
    tcase_add_test(tests, the_shell_runs_a_script);
}
