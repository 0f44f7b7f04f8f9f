/* The fixtures of compatibility: what this version and earlier ones wrote, kept in this folder as
 * KIND-VERSION. They never change. With SEPTET_RECORD set, a test records that of the present
 * version if there is none yet; without it, that is a failure. */
#ifndef TESTS_COMPAT_FIXTURES_H
#define TESTS_COMPAT_FIXTURES_H

#include "base/buffer.h"

/* The text lasts until the next call. */
const char *fixture_path(const char *kind, unsigned version, const char *ending);

/* Whether that fixture, of the present version, is to be recorded now. */
bool fixture_is_wanted(const char *kind, unsigned version);

/* Copies a store's files but the writer's, to a folder that must not exist yet. Returns `to`. */
const char *fixture_copy(const char *from, const char *to);

void fixture_write(const char *path, Span text);

/* Appends the lines of `text` in order, and frees it. */
void append_sorted(Buffer *out, Buffer *text);

/* Fails the test at the first line that differs. */
void assert_same_lines(Span actual, Span expected);

#endif
