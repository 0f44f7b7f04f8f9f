/* The manifest: the one file that says what a store holds.
 *
 * A manifest describes one revision whole, and every file that it names is immutable. So a copy of
 * it keeps that revision readable for as long as those files are kept. Any thread may call these
 * functions, but only the holder of the lock may replace the manifest.
 */
#ifndef STORE_MANIFEST_H
#define STORE_MANIFEST_H

#include "base/os.h"
#include "store/shard.h"

/* What goes on from revision to revision, beside the data. */
typedef struct {
    uint64_t identity; /* random, and the store's for good */
    size_t page_size;
    uint64_t files;  /* segments and volumes are numbered in one sequence, and so many are taken */
    uint64_t blanks; /* so many blank node labels are taken */
    uint64_t log;    /* the identity of the log that goes on from here, or 0 if there is none */
    Shard shard;
} Ledger;

typedef struct {
    uint64_t number;
    Span description; /* for segment_open */
} ManifestSegment;

/* All zeroes is an empty one. It borrows the text that it points to. */
typedef struct {
    Ledger ledger;
    Revision revision; /* but for `quads`, `terms` and `bytes`, which follow from the files */
    VECTOR(ManifestSegment) segments;
    VECTOR(uint64_t) volumes;
    VECTOR(Prefix) prefixes;
    Span past; /* see store/history/past.h */
} Manifest;

/* The numbers of its segments, and then of its volumes. */
static inline size_t manifest_file_count(const Manifest *manifest)
{
    return manifest->segments.count + manifest->volumes.count;
}

static inline uint64_t manifest_file(const Manifest *manifest, size_t place)
{
    size_t segments = manifest->segments.count;
    return place < segments ? manifest->segments.items[place].number
                            : manifest->volumes.items[place - segments];
}

void manifest_encode(const Manifest *manifest, Buffer *bytes);

/* `folder` is for messages. The caller frees the manifest, also after a failure. */
bool manifest_decode(Span bytes, const char *folder, Manifest *manifest, Error *error);

void manifest_free(Manifest *manifest);

/* Appends the bytes of an open manifest. */
bool manifest_read(OsFile *file, Buffer *bytes, Error *error);

/* Writes and syncs the draft, syncs the folder for the files that it names, renames it, and syncs
 * the folder again. `*renamed` says whether readers may have seen it, even after a failure. */
bool manifest_replace(const char *folder, Span bytes, bool *renamed, Error *error);

#endif
