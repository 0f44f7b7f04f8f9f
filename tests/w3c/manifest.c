#include "tests/w3c/manifest.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/os.h"
#include "rdf/iri.h"
#include "tests/support/test.h"

typedef struct {
    const ManifestSuite *suite;
    Buffer known; /* the list of known failures */
    size_t total, passed, surprises;
} Tally;

const Term *manifest_object(const Manifest *manifest, const Term *subject, const char *predicate,
                            size_t index)
{
    Span wanted = span_of(predicate);
    for (size_t i = 0; subject && i < manifest->graph.quads.count; i++) {
        const Term *terms = manifest->graph.quads.items[i].terms;
        if (terms[SUBJECT].text.size == subject->text.size &&
            span_equal(terms[PREDICATE].text, wanted) && term_equal(&terms[SUBJECT], subject) &&
            index-- == 0)
            return &terms[OBJECT];
    }
    return NULL;
}

const char *manifest_path(Manifest *manifest, const Term *iri)
{
    ck_assert_msg(iri && span_starts_with(iri->text, SPAN("file://")), "%s: expected a file",
                  manifest->path);
    Buffer path = {0};
    must(iri_to_path(&path, iri->text, &test_error));
    Span text = buffer_span(&path);
    must(arena_keep(&manifest->graph.arena, &text, &test_error));
    buffer_free(&path);
    return text.data;
}

/* What follows the last '/' or '#'. */
static Span last_part(Span text)
{
    size_t start = text.size;
    while (start > 0 && text.data[start - 1] != '/' && text.data[start - 1] != '#')
        start--;
    return span_after(text, start);
}

/* With its last '/'. */
static Span folder_of(Span path)
{
    const char *slash = memrchr(path.data, '/', path.size);
    return (Span){path.data, slash ? (size_t)(slash + 1 - path.data) : 0};
}

static bool is_known_failure(const Tally *tally, Arena *arena, const char *name)
{
    const char *line = arena_printf(arena, &test_error, "\n%s %s ", tally->suite->name, name);
    must(line);
    return memmem(tally->known.data, tally->known.size, line, strlen(line)) != NULL;
}

static void run_entry(Tally *tally, Manifest *manifest, const Term *node)
{
    Arena *arena = &manifest->graph.arena;
    const Term *type = manifest_object(manifest, node, RDF_NS "type", 0);
    Span folder = folder_of(span_of(manifest->path));
    folder = last_part((Span){folder.data, folder.size - 1});
    Span name = last_part(node->text), type_name = type ? last_part(type->text) : SPAN("");
    ManifestTest test = {
        .manifest = manifest,
        .node = node,
        .name =
            arena_printf(arena, &test_error, "%.*s/%.*s", SPAN_FORMAT(folder), SPAN_FORMAT(name)),
        .type = arena_printf(arena, &test_error, "%.*s", SPAN_FORMAT(type_name)),
        .action = manifest_object(manifest, node, MF_NS "action", 0),
        .result = manifest_object(manifest, node, MF_NS "result", 0),
    };
    ck_assert_msg(test.name && test.type && test.action, "%s: bad entry", manifest->path);

    Error error = {0};
    bool passed = tally->suite->run(tally->suite->context, &test, &error);
    tally->total++;
    tally->passed += passed;
    if (passed != is_known_failure(tally, arena, test.name))
        return;
    tally->surprises++;
    printf("%s %s: %s\n", tally->suite->name, test.name,
           passed ? "passes, but is listed as a known failure" : error.message);
}

static void run_manifest(Tally *tally, const char *path);

static void run_included(Tally *tally, Manifest *manifest, const Term *iri)
{
    const char *path = manifest_path(manifest, iri);
    if (span_starts_with(span_of(path), folder_of(span_of(manifest->path))))
        run_manifest(tally, path);
}

/* Visits the items of the lists that the root has under `predicate`. */
static void each_item(Tally *tally, Manifest *manifest, const char *predicate,
                      void (*visit)(Tally *, Manifest *, const Term *))
{
    const Term *cell;
    for (size_t i = 0; (cell = manifest_object(manifest, manifest->root, predicate, i)); i++)
        for (const Term *item; (item = manifest_object(manifest, cell, RDF_NS "first", 0));
             cell = manifest_object(manifest, cell, RDF_NS "rest", 0))
            visit(tally, manifest, item);
}

static void run_manifest(Tally *tally, const char *path)
{
    Manifest manifest = {.path = path};
    ck_assert_msg(dataset_read(&manifest.graph, path, NULL, &test_error), "%s:%ju: %s", path,
                  (uintmax_t)test_error.line, test_error.message);
    for (size_t i = 0; i < manifest.graph.quads.count; i++) {
        const Term *terms = manifest.graph.quads.items[i].terms;
        if (span_is(terms[OBJECT].text, MF_NS "Manifest"))
            manifest.root = &terms[SUBJECT];
    }
    ck_assert_msg(manifest.root, "%s is no manifest", path);
    each_item(tally, &manifest, MF_NS "entries", run_entry);
    each_item(tally, &manifest, MF_NS "include", run_included);
    dataset_free(&manifest.graph);
}

void manifest_run_suite(const ManifestSuite *suite)
{
    Tally tally = {.suite = suite};
    assert_ok(os_read_file(SOURCE_DIR "/tests/w3c/known_failures.txt", &tally.known, &test_error));
    char path[PATH_MAX];
    ck_assert_msg(realpath(suite->path, path), "there is no %s", suite->path);
    run_manifest(&tally, path);
    buffer_free(&tally.known);
    printf("conformance: %s %zu of %zu\n", suite->name, tally.passed, tally.total);
    fflush(stdout);
    ck_assert_uint_eq(tally.total, suite->total);
    ck_assert_msg(tally.surprises == 0, "%zu tests of %s did not end as expected", tally.surprises,
                  suite->name);
}
