/* The W3C suites for the syntaxes of RDF 1.1 and 1.2. */
#include <limits.h>
#include <stdio.h>

#include "base/os.h"
#include "rdf/write/writer.h"
#include "tests/support/test.h"
#include "tests/w3c/manifest.h"

static const struct {
    const char *name, *folder;
    size_t total;
} suites[] = {
    {"rdf11-n-triples", "rdf11/rdf-n-triples", 70},
    {"rdf11-n-quads", "rdf11/rdf-n-quads", 87},
    {"rdf11-turtle", "rdf11/rdf-turtle", 313},
    {"rdf11-trig", "rdf11/rdf-trig", 356},
    {"rdf11-xml", "rdf11/rdf-xml", 166},
    {"rdf12-n-triples", "rdf12/rdf-n-triples", 70},
    {"rdf12-n-quads", "rdf12/rdf-n-quads", 68},
    {"rdf12-turtle", "rdf12/rdf-turtle", 103},
    {"rdf12-trig", "rdf12/rdf-trig", 60},
    {"rdf12-xml", "rdf12/rdf-xml", 31},
};

static char root[PATH_MAX];

/* Reads a file as if it came from where its manifest says that it is published. */
static bool read_file(const ManifestTest *test, const Term *file, Dataset *dataset, Error *error)
{
    Manifest *manifest = test->manifest;
    const char *path = manifest_path(manifest, file), *base = NULL;
    const Term *home = manifest_object(manifest, manifest->root, MF_NS "assumedTestBase", 0);
    if (home)
        base = arena_printf(&dataset->arena, error, "%.*s%s", SPAN_FORMAT(home->text),
                            path + (strrchr(manifest->path, '/') + 1 - manifest->path));
    return dataset_read(dataset, path, base, error);
}

static bool check_result(const ManifestTest *test, Dataset *actual, Error *error)
{
    Dataset expected = {0};
    bool ok = read_file(test, test->result, &expected, error) &&
              (dataset_isomorphic(actual, &expected) ||
               fail(error, STATUS_DAMAGED, "misread as\n%s", dataset_text(actual)));
    dataset_free(&expected);
    return ok;
}

/* Septet keeps the letter case of a language tag, and the canonical form has it in lower case. */
static void lower_language(Term *term, Arena *arena)
{
    char *lower = arena_bytes(arena, term->language.size, &test_error);
    must(lower);
    for (size_t i = 0; i < term->language.size; i++)
        lower[i] = ascii_lower(term->language.data[i]);
    term->language.data = lower;
}

static bool check_canonical(const ManifestTest *test, Dataset *actual, Error *error)
{
    Buffer written = {0}, expected = {0};
    RdfWriter *writer = rdf_writer_new(FORMAT_NQUADS, NULL, &written, error);
    bool ok = writer && os_read_file(manifest_path(test->manifest, test->result), &expected, error);
    for (size_t i = 0; ok && i < actual->quads.count; i++) {
        lower_language(&actual->quads.items[i].terms[OBJECT], &actual->arena);
        ok = rdf_writer_add(writer, actual->quads.items[i].terms, error);
    }
    ok = ok && rdf_writer_finish(writer, error) &&
         (span_equal(buffer_span(&written), buffer_span(&expected)) ||
          fail(error, STATUS_DAMAGED, "written as %.*s", SPAN_FORMAT(buffer_span(&written))));
    rdf_writer_free(writer);
    buffer_free(&written);
    buffer_free(&expected);
    return ok;
}

static bool run_test(void *context, const ManifestTest *test, Error *error)
{
    (void)context;
    Span type = span_of(test->type);
    Dataset actual = {0};
    bool ok = read_file(test, test->action, &actual, error);
    if (span_ends_with(type, SPAN("NegativeSyntax")))
        ok = ok ? fail(error, STATUS_DAMAGED, "bad syntax was accepted")
                : error->status == STATUS_BAD_INPUT;
    else if (span_ends_with(type, SPAN("Eval")))
        ok = ok && check_result(test, &actual, error);
    else if (span_ends_with(type, SPAN("C14N")))
        ok = ok && check_canonical(test, &actual, error);
    else
        ck_assert_msg(span_ends_with(type, SPAN("PositiveSyntax")), "unknown type %s", test->type);
    /* A known failure may be refused, but never misread. */
    ck_assert_msg(ok || error->status != STATUS_DAMAGED, "%s: %s", test->name, error->message);
    dataset_free(&actual);
    return ok;
}

START_TEST(a_suite_passes)
{
    char path[2 * PATH_MAX];
    snprintf(path, sizeof path, "%s/%s/manifest.ttl", root, suites[_i].folder);
    manifest_run_suite(&(ManifestSuite){
        .name = suites[_i].name, .path = path, .total = suites[_i].total, .run = run_test});
}
END_TEST

void add_tests(TCase *tests)
{
    snprintf(root, sizeof root, "%s", shared_path("rdf-tests/rdf"));
    tcase_add_loop_test(tests, a_suite_passes, 0, COUNT_OF(suites));
}
