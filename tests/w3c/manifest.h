/* Reads the manifests of the W3C test suites, and runs their tests against the list of known
 * failures. A manifest that cannot be read fails the test. */
#ifndef TESTS_W3C_MANIFEST_H
#define TESTS_W3C_MANIFEST_H

#include "tests/w3c/dataset.h"

#define MF_NS "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#"

/* One manifest file. Its relative IRIs are resolved to file: IRIs. All that the functions below
 * return lives as long as it does. */
typedef struct {
    const char *path;
    Dataset graph;
    const Term *root; /* the node of type mf:Manifest */
} Manifest;

/* The object number `index`, from 0, of a subject and predicate; NULL if there is none, or if
 * `subject` is NULL. */
const Term *manifest_object(const Manifest *manifest, const Term *subject, const char *predicate,
                            size_t index);

/* The path that a file: IRI names. */
const char *manifest_path(Manifest *manifest, const Term *iri);

typedef struct {
    Manifest *manifest;
    const Term *node;
    const char *name; /* the manifest's folder and the end of the test's IRI: "rdf-xml/test001" */
    const char *type; /* the end of its type's IRI: "TestTurtleEval" */
    const Term *action, *result; /* the result may be NULL */
} ManifestTest;

/* Runs one test. A failure says why in `error`. */
typedef bool ManifestRun(void *context, const ManifestTest *test, Error *error);

typedef struct {
    const char *name; /* one word, for the report and for tests/w3c/known_failures.txt */
    const char *path; /* of the manifest */
    size_t total;     /* how many tests it must hold, so that none is lost unseen */
    ManifestRun *run;
    void *context;
} ManifestSuite;

/* Runs the entries of the manifest, and of those that it includes from its own folder or below.
 * Prints "conformance: NAME PASSED of TOTAL". Fails the calling test if a test fails that is not
 * listed in tests/w3c/known_failures.txt, or if one that is listed passes. */
void manifest_run_suite(const ManifestSuite *suite);

#endif
