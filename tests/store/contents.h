/* What a store holds, read back for the tests of loads and changes. Any failure fails the test. */
#ifndef TESTS_STORE_CONTENTS_H
#define TESTS_STORE_CONTENTS_H

#include "base/buffer.h"
#include "base/vector.h"
#include "rdf/id.h"
#include "rdf/term.h"
#include "store/load/load.h"

typedef struct {
    TermId at[PLACES];
} IdQuad;

typedef VECTOR(IdQuad) IdQuads;

/* In the order s p o g. The seven indexes must ascend, agree, and hold as many as the revision
 * says. The caller frees the quads. */
IdQuads contents_quads(Store *store, const Snapshot *snapshot);

/* The same as N-Quads without the dots, a line each. The caller frees the text, which a zero byte
 * follows. */
Buffer contents_text(Store *store, const Snapshot *snapshot);

/* The newest revision must have these lines, in any order. */
void assert_contents(Store *store, const char *lines);

/* The names in a folder, sorted, with a space after each. Valid until the next call. */
const char *folder_names(const char *folder);

Revision newest_revision(Store *store);

/* Loads a text as the document `name`. `options` and `report` may be NULL. It fails into
 * test_error. */
bool load_text(Store *store, const char *name, Span text, const LoadOptions *options,
               LoadReport *report);

#endif
