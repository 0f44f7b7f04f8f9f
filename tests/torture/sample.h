/* The data of the torture programs, and questions about it. Quads are known by their numbers, and a
 * set of rows by a digest, which does not depend on their order. For a test's main thread. */
#ifndef TESTS_TORTURE_SAMPLE_H
#define TESTS_TORTURE_SAMPLE_H

#include <septet.h>

/* Most quads are small. They have IRIs, inline numbers and text, and some have a named graph. */
enum {
    FIRST_LARGE = 1000, /* from here on, each has a literal of some kilobytes */
    FIRST_SPARE = 1040, /* from here on, they are for writes after a failure */
    SAMPLE_QUADS = 1056,

    FIRST_BULK = SAMPLE_QUADS, /* enough small ones for a segment with a file for each index */
    BULK_QUADS = 260000,
};

/* Of the sample, not of the bulk. It lasts. */
const SeptetQuad *sample_quad(unsigned number);

uint64_t sample_digest(unsigned first, unsigned count);

/* Writes N-Quads, perhaps with a bad line at the end, and returns the file's path. */
const char *sample_file(unsigned first, unsigned count, bool spoiled);

/* Reads and frees an answer, which may be NULL after a failure. */
bool answer_digest(SeptetAnswer *answer, uint64_t *digest, SeptetError **error);

/* Together they use each index, operator and reading command. Some need the tag TAG_NAME. */
enum {
    QUESTIONS = 20
};

#define TAG_NAME "kept"

bool sample_ask(SeptetStore *store, unsigned question, uint64_t *digest, SeptetError **error);

/* Writes by one of four scripts, and counts the quads before it rolls back. The scripts load
 * Turtle, RDF/XML and a compressed stream, and work on whole graphs after a savepoint. */
bool sample_rehearse(SeptetStore *store, unsigned script, uint64_t *count, SeptetError **error);

#endif
