/* The library in a host program that has signals, streams and libraries of its own. */
#include "base/buffer.h"
#include "tests/cli/program.h"
#include "tests/lib/calls.h"

/* These come last, since they define a MIN and a MAX of their own. */
#include <arpa/inet.h>
#include <curl/curl.h>
#include <czmq.h>
#include <libxml/parser.h>

static const char RDF_XML[] =
    "<r:RDF xmlns:r='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns:e='e:'>"
    "<r:Description r:about='e:a'><e:p>1</e:p><e:p>2</e:p></r:Description></r:RDF>";

static bool load(SeptetStore *store, const char *text)
{
    return septet_load_stream(store, "data.rdf", read_text, &(Span){text, strlen(text)}, NULL, NULL,
                              &cause);
}

static SeptetStore *open_temporary(void)
{
    SeptetOpenOptions options = {sizeof options, SEPTET_OPEN_TEMPORARY};
    SeptetStore *store = septet_open(scratch_path(""), &options, &cause);
    assert_works(store && load(store, RDF_XML));
    return store;
}

/* Asks a port of the test's own, on which nothing listens. */
static void fail_to_fetch(SeptetStore *store)
{
    int port = socket(AF_INET, SOCK_STREAM, 0);
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;
    ck_assert_int_eq(bind(port, (struct sockaddr *)&address, size), 0);
    ck_assert_int_eq(getsockname(port, (struct sockaddr *)&address, &size), 0);
    char text[64];
    snprintf(text, sizeof text, "LOAD <http://127.0.0.1:%u/>", ntohs(address.sin_port));
    SeptetQueryOptions options = {sizeof options, .remote_hosts = WORDS("127.0.0.1")};
    assert_gives(septet_update(store, septet_text(text), &options, NULL, &cause), SEPTET_IO);
    close(port);
}

/* Goes through libzmq, libxml2, raptor2 and libcurl, and makes those that can fail do so. */
static void use_septet(void)
{
    SeptetStore *store = open_temporary();
    assert_gives(load(store, "<r:RDF xmlns:r='e:'><a></b>"), SEPTET_BAD_INPUT);
    fail_to_fetch(store);
    ck_assert_uint_eq(ask_number(store, NULL, "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }"), 2);
    septet_close(store);
}

START_TEST(signals_and_streams_stay_the_hosts)
{
    struct sigaction before[NSIG] = {0}, after[NSIG] = {0};
    sigset_t mask_before, mask_after;
    pthread_sigmask(SIG_BLOCK, NULL, &mask_before);
    for (int number = 1; number < SIGSYS; number++)
        sigaction(number, NULL, &before[number]);
    int printed = open(scratch_file("printed", SPAN("")), O_WRONLY), errors = dup(STDERR_FILENO);
    dup2(printed, STDOUT_FILENO);
    dup2(printed, STDERR_FILENO);

    use_septet();

    fflush(NULL);
    dup2(errors, STDERR_FILENO);
    ck_assert_str_eq(scratch_text("printed"), "");
    pthread_sigmask(SIG_BLOCK, NULL, &mask_after);
    for (int number = 1; number < SIGSYS; number++) {
        sigaction(number, NULL, &after[number]);
        ck_assert(after[number].sa_handler == before[number].sa_handler);
        ck_assert_int_eq(sigismember(&mask_after, number), sigismember(&mask_before, number));
    }
}
END_TEST

START_TEST(the_host_has_its_own_czmq_libxml2_and_libcurl)
{
    ck_assert_int_eq(curl_global_init(CURL_GLOBAL_DEFAULT), CURLE_OK);
    CURL *curl = curl_easy_init();
    xmlParserCtxt *parser = xmlCreatePushParserCtxt(NULL, NULL, "<a><b>", 6, NULL);
    zsock_t *sender = zsock_new_pair("@inproc://host"),
            *receiver = zsock_new_pair(">inproc://host");
    ck_assert_int_eq(zsock_signal(sender, 7), 0);
    SeptetStore *kept = open_temporary();

    use_septet();

    ck_assert_int_eq(zsock_wait(receiver), 7);
    ck_assert_int_eq(xmlParseChunk(parser, "</b></a>", 8, 1), XML_ERR_OK);
    char url[PATH_MAX];
    snprintf(url, sizeof url, "file://%s", scratch_file("empty", SPAN("")));
    curl_easy_setopt(curl, CURLOPT_URL, url);
    ck_assert_int_eq(curl_easy_perform(curl), CURLE_OK);

    /* And a store outlasts the host's use of them. */
    xmlFreeDoc(parser->myDoc);
    xmlFreeParserCtxt(parser);
    curl_easy_cleanup(curl);
    curl_global_cleanup();
    zsock_destroy(&sender);
    zsock_destroy(&receiver);
    zsys_shutdown();
    assert_works(load(kept, RDF_XML));
    fail_to_fetch(kept);
    septet_close(kept);
}
END_TEST

START_TEST(many_stores_are_open_at_once)
{
    SeptetStore *stores[16];
    for (size_t i = 0; i < COUNT_OF(stores); i++)
        stores[i] = open_temporary();
    for (size_t i = 0; i < COUNT_OF(stores); i++) {
        ck_assert_uint_eq(ask_number(stores[i], NULL, "SELECT (MAX(?o) AS ?n) { ?s ?p ?o }"), 2);
        septet_close(stores[i]);
    }
    ck_assert_str_eq(scratch_listing(""), "");
}
END_TEST

START_TEST(the_host_exits_with_a_query_under_way)
{
    static SeptetAnswer *volatile answer;
    Buffer endless = {0};
    buffer_puts(&endless, "SELECT * {");
    for (int i = 0; i < 40; i++)
        buffer_printf(&endless, " <e:a> <e:p> ?o%d .", i);
    buffer_puts(&endless, "}");
    const SeptetTerm *row;
    answer = septet_query(open_temporary(), (SeptetText){endless.data, endless.size}, NULL, &cause);
    buffer_free(&endless);
    assert_works(answer && septet_answer_next(answer, &row, &cause) && row);
}
END_TEST

START_TEST(the_forms_of_the_version_agree)
{
    char text[32];
    snprintf(text, sizeof text, "%d.%d.%d", SEPTET_VERSION_NUMBER / 1000000,
             SEPTET_VERSION_NUMBER / 1000 % 1000, SEPTET_VERSION_NUMBER % 1000);
    ck_assert_str_eq(septet_version(), text);
    ck_assert_str_eq(septet_version(), PROJECT_VERSION);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, signals_and_streams_stay_the_hosts);
    tcase_add_test(tests, the_host_has_its_own_czmq_libxml2_and_libcurl);
    tcase_add_test(tests, many_stores_are_open_at_once);
    tcase_add_test(tests, the_host_exits_with_a_query_under_way);
    tcase_add_test(tests, the_forms_of_the_version_agree);
}
