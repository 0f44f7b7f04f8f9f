/* Clusters as their users run them: each node is a process, which can be killed or frozen. */
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cluster/map.h"
#include "tests/cli/program.h"
#include "tests/support/clusters.h"

#define COUNT "SELECT (COUNT(*) AS ?n) { ?a :knows ?b . ?b :name ?name }"
#define ANY_PORT "--listen", "tcp://127.0.0.1:0"
#define PATIENT "--patience", "60" /* so that a busy machine is not taken for a dead one */

typedef struct {
    pid_t process;
    FILE *output;
    char address[ADDRESS_MAX]; /* its first line */
} Running;

static Running start(const char *const *words)
{
    int ends[2];
    ck_assert_int_eq(pipe2(ends, O_CLOEXEC), 0);
    Running running = {program_start(&(Streams){.out = ends[1]}, words), fdopen(ends[0], "r")};
    ck_assert_ptr_nonnull(fgets(running.address, sizeof running.address, running.output));
    *strchrnul(running.address, '\n') = '\0';
    return running;
}

#define START_NODE(...) start(WORDS("node", "--quiet", ANY_PORT, __VA_ARGS__))

static void end(Running *running, int signal)
{
    kill(running->process, signal);
    waitpid(running->process, NULL, 0);
    fclose(running->output);
}

static void freeze(const Running *running)
{
    kill(running->process, SIGSTOP);
    waitpid(running->process, NULL, WUNTRACED);
}

/* Reads the rest, and says how many lines there were in all. */
static Outcome read_on(Running *running, size_t *lines)
{
    *lines = 1;
    for (int byte; (byte = getc_unlocked(running->output)) != EOF;)
        *lines += byte == '\n';
    fclose(running->output);
    return program_wait(running->process);
}

static const char *write_map(const char *first, const char *spare, const char *second)
{
    char text[4 * ADDRESS_MAX];
    snprintf(text, sizeof text, "# people\n%s %s # two replicas\n\n%s", first, spare, second);
    return scratch_file("people.cluster", span_of(text));
}

START_TEST(hosts_that_load_apart_agree)
{
    scratch_file("a.trig", SPAN("<urn:g> { _:x <urn:p> _:y.z, [ <urn:p> _:x ] . _:y.z <urn:p> _:x "
                                ". <urn:a> <urn:p> _:x }"));
    assert_done(SEPTET("load", "one", "a.trig", "a.trig", "--shards", "2", "--shard", "0"));
    assert_done(SEPTET("load", "two", "a.trig", "a.trig", "--shards", "2", "--shard", "1",
                       "--threads", "1"));
    assert_done(SEPTET_WITH(&(Streams){.input = scratch_text("a.trig")}, "load", "both", "-",
                            "a.trig", "--shards", "2"));
    assert_done(SEPTET("load", "other", "a.trig", "--shards", "2"));
    ck_assert_str_eq(scratch_listing("both"), "shard-0\nshard-1\n");
    Running zero = START_NODE("one/shard-0"), one = START_NODE("two/shard-1"),
            spare = START_NODE("both/shard-0"), other = START_NODE("other/shard-1");
    const char *map = write_map(zero.address, spare.address, one.address);
    ck_assert_str_eq(assert_done(SEPTET("query", map, "--union",
                                        "SELECT (COUNT(*) AS ?n) { ?a ?p ?b . ?b ?p ?a }")),
                     "?n\n8\n");
    ck_assert_str_eq(assert_done(SEPTET("match", map, "?", "?", "?", "--union", "--count")),
                     "10\n");
    const char *info = assert_done(SEPTET("info", map, "--json"));
    assert_contains(info, "\"triples\": 10,\n  \"graphs\": 1,");
    assert_contains(info, "\"shards\": 2,");

    assert_refused(SEPTET("info", write_map(one.address, "", zero.address)), 3,
                   "order of the shards");
    assert_refused(SEPTET("info", write_map(zero.address, "", "")), 3,
                   "one of 2 shards, and the file has 1");
    assert_refused(SEPTET("info", write_map(zero.address, "", other.address)), 3,
                   "different loads");
    assert_refused(SEPTET("info", write_map(zero.address, "localhost:7", "")), 2,
                   "people.cluster:2:");
    assert_refused(SEPTET("update", map, "CLEAR ALL"), 2, "can only be read");
    assert_refused(SEPTET("info", "both"), 3, "such as both/shard-0,");
    assert_refused(SEPTET("node", "two", ANY_PORT), 3, "such as two/shard-1,");
    assert_refused(SEPTET("load", "both", "a.trig"), 3, "give --shards N");
    assert_refused(SEPTET("load", "one/shard-0", "a.trig"), 2, "is shard 0 of 2");
    assert_refused(SEPTET("load", "one", "a.trig", "--shards", "2"), 2,
                   "have not had the same loads");
    assert_done(SEPTET("update", "two/shard-1", "INSERT DATA { <urn:a> <urn:b> <urn:c> }"));
    assert_refused(SEPTET("info", write_map(zero.address, "", one.address)), 3,
                   "writes that were not split");
    Running *all[] = {&zero, &one, &spare, &other};
    for (size_t i = 0; i < COUNT_OF(all); i++)
        end(all[i], SIGTERM);
}
END_TEST

START_TEST(a_shard_shows_an_optional_its_left_row)
{
    scratch_file("a.ttl", SPAN("<urn:a> <urn:p> 1, 2 ; <urn:q> 3 ; <urn:r> 1 ."));
    assert_done(SEPTET("load", "a", "a.ttl", "--shards", "1"));
    Running node = START_NODE("a/shard-0");
    ck_assert_str_eq(
        assert_done(SEPTET("query", write_map(node.address, "", ""),
                           "SELECT ?n ?o { ?s <urn:p> ?n OPTIONAL { ?s <urn:q> ?o "
                           "FILTER(?o = 0 || EXISTS { ?s <urn:r> ?n }) } } ORDER BY ?n")),
        "?n\t?o\n1\t3\n2\t\n");
    end(&node, SIGTERM);
}
END_TEST

START_TEST(no_folder_is_named_after_an_address)
{
    scratch_file("a.nt", SPAN("<urn:a> <urn:b> <urn:c> .\n"));
    assert_refused(SEPTET("load", "http://127.0.0.1:2379/a", "a.nt"), 2, "etcd://HOST:PORT/NAME");
    assert_refused(SEPTET("load", "tcp://127.0.0.1:7900", "a.nt", "--shards", "2"), 2, "address");
    assert_refused(SEPTET("load", "etcd:/127.0.0.1:2379/a", "a.nt"), 2, "must start with etcd://");
    assert_refused(SEPTET("info", "etcds:/127.0.0.1:2379/a"), 2, "must start with etcd://");
    assert_refused(SEPTET("keygen", "etcd:/127.0.0.1:2379/a"), 2, "address");
    ck_assert_ptr_null(strchr(scratch_listing(""), ':'));
    assert_done(SEPTET("load", "./http://a", "a.nt"));
}
END_TEST

START_TEST(each_side_checks_the_key_of_the_other)
{
    assert_done(SEPTET("load", "people", test_people(10), "--shards", "1"));
    assert_refused(SEPTET("node", "people/shard-0", "--listen", "tcp://*:0"), 2,
                   "--trusted-network");
    const char *const folders[] = {"keys", "stranger", "impostor"};
    for (size_t i = 0; i < COUNT_OF(folders); i++)
        assert_done(SEPTET("keygen", folders[i], "--quiet"));
    assert_refused(SEPTET("keygen", "keys"), 3, "already");
    assert_refused(SEPTET("keygen", "people/shard-0"), 2, "is a store");
    ck_assert_ptr_null(strstr(scratch_listing("people/shard-0"), "secret"));
    struct stat secret;
    ck_assert(stat(scratch_path("keys/node.secret"), &secret) == 0 && (secret.st_mode & 077) == 0);
    scratch_file("stranger/node.public", span_of(scratch_text("keys/node.public")));
    scratch_file("impostor/client.public", span_of(scratch_text("keys/client.public")));

    Running node = START_NODE("people/shard-0", "--keys", "keys");
    const char *map = write_map(node.address, "", "");
    assert_refused(SEPTET("dump", map, PATIENT), 3, "try again with --keys DIR");
    assert_refused(SEPTET("dump", map, "--keys", "stranger", PATIENT), 3,
                   "try again with keys that match");
    ck_assert_str_eq(assert_done(SEPTET("query", map, COUNT, "--keys", "keys")), "?n\n20\n");
    end(&node, SIGTERM);
    node = START_NODE("people/shard-0", "--keys", "impostor");
    assert_refused(SEPTET("dump", write_map(node.address, "", ""), "--keys", "keys"), 3,
                   node.address);
    end(&node, SIGTERM);
}
END_TEST

enum {
    PEOPLE = 40000 /* so many that a dump which is not read still needs its nodes */
};

/* First with SIGKILL, then with SIGSTOP. */
START_TEST(a_lost_node_gives_the_whole_answer_or_an_error)
{
    const char *patience = _i ? "1" : "60";
    assert_done(SEPTET("load", "people", test_people(PEOPLE), "--shards", "2"));
    Running nodes[] = {START_NODE("people/shard-0"), START_NODE("people/shard-0"),
                       START_NODE("people/shard-1")};
    const char *map = write_map(nodes[0].address, nodes[1].address, nodes[2].address);
    if (_i)
        freeze(&nodes[0]);
    else
        end(&nodes[0], SIGKILL);
    ck_assert_str_eq(assert_done(SEPTET("query", map, COUNT)), "?n\n80000\n");

    size_t lines;
    Running dump = start(WORDS("dump", map, "--patience", patience));
    if (_i)
        freeze(&nodes[2]);
    else
        end(&nodes[2], SIGKILL);
    Outcome outcome = read_on(&dump, &lines);
    ck_assert_msg(outcome.status == 3 && strstr(outcome.err, nodes[2].address) &&
                      lines < 4 * PEOPLE,
                  "%s", outcome.err);
    outcome = SEPTET("query", map, COUNT, "--patience", patience);
    assert_refused(outcome, 3, "no replica of shard 1 answers");
    assert_contains(outcome.err, nodes[2].address);

    if (_i) {
        kill(nodes[0].process, SIGCONT);
        kill(nodes[2].process, SIGCONT);
        test_await_idle_nodes(map);
        end(&nodes[0], SIGTERM);
        end(&nodes[2], SIGTERM);
    }
    end(&nodes[1], SIGTERM);
}
END_TEST

START_TEST(a_node_frees_the_work_of_a_silent_parent)
{
    assert_done(SEPTET("load", "people", test_people(PEOPLE), "--shards", "1"));
    Running node = START_NODE("people/shard-0", "--patience", "1");
    const char *map = write_map(node.address, "", "");
    Running dump = start(WORDS("dump", map));
    ck_assert_ptr_null(strstr(assert_done(SEPTET("info", map, "--json")), "\"node_calls\": 0"));
    freeze(&dump);
    test_await_idle_nodes(map);
    end(&dump, SIGKILL);
    end(&node, SIGTERM);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, hosts_that_load_apart_agree);
    tcase_add_test(tests, a_shard_shows_an_optional_its_left_row);
    tcase_add_test(tests, no_folder_is_named_after_an_address);
    tcase_add_test(tests, each_side_checks_the_key_of_the_other);
    tcase_add_loop_test(tests, a_lost_node_gives_the_whole_answer_or_an_error, 0, 2);
    tcase_add_test(tests, a_node_frees_the_work_of_a_silent_parent);
}
