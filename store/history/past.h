/* The past: the part of a manifest that says which older revisions are kept, and where.
 *
 * A revision is kept while it has a tag, or is one of the PAST_REVISIONS before the newest and not
 * below `oldest`. Old revisions lie in chapters (chapter.h). Since the list of chapters, the files
 * that they need and the tags are all in the manifest, one rename changes them together.
 *
 * A Past is a plain value, for one thread at a time. All zeroes is an empty one.
 */
#ifndef STORE_HISTORY_PAST_H
#define STORE_HISTORY_PAST_H

#include "base/arena.h"
#include "store/manifest.h"

enum {
    PAST_REVISIONS = 100,
    PAST_MAX_TAGS = 100000,
    PAST_MAX_TAG_SIZE = 100,
};

typedef struct {
    uint64_t serial;      /* names its file */
    uint64_t first, last; /* revisions */
    const uint64_t *files;
    size_t file_count; /* of the segments and volumes that it needs */
} PastChapter;

typedef struct {
    Span name; /* a zero byte follows it */
    uint64_t revision;
} Tag;

typedef struct {
    uint64_t oldest;
    uint64_t serials;             /* so many are taken */
    VECTOR(PastChapter) chapters; /* ascending, and apart */
    VECTOR(Tag) tags;             /* by revision, and then in the order they were made */
    Arena arena;
} Past;

/* No bytes at all are a past without chapters or tags. The caller frees the past, also after a
 * failure. `folder` is for messages. */
bool past_decode(Span bytes, const char *folder, Past *past, Error *error);

/* Replaces what `bytes` holds. */
bool past_encode(const Past *past, Buffer *bytes, Error *error);

void past_free(Past *past);

/* The lowest number that is kept without a tag, in a store whose newest revision is `newest`. */
uint64_t past_horizon(const Past *past, uint64_t newest);

/* Where the tags of the revisions from `revision` on start. */
size_t past_seek_tag(const Past *past, uint64_t revision);

/* Whether one of the revisions from `first` to `last` has a tag. */
bool past_has_tag(const Past *past, uint64_t first, uint64_t last);

/* Both give NULL if there is none. */
const Tag *past_find_tag(const Past *past, Span name);
const PastChapter *past_find_chapter(const Past *past, uint64_t revision);

bool past_add_tag(Past *past, Span name, uint64_t revision, Error *error);
void past_remove_tag(Past *past, const Tag *tag);

/* Takes a serial for a chapter that starts from `manifest` and has so many commits after it. */
bool past_new_chapter(Past *past, const Manifest *manifest, size_t commits, PastChapter *chapter,
                      Error *error);

/* Moves `oldest` on to the horizon, and drops the chapters that hold no kept revision. */
void past_forget(Past *past, uint64_t newest);

/* Removes the files that neither a manifest nor its past needs, and says if all have gone. Only the
 * holder of the lock may call it, and only when the manifest is synced. */
bool past_sweep(const char *folder, const Manifest *manifest);

#endif
