/* A chapter: an old manifest and the commits that followed it, in one immutable file.
 *
 * A checkpoint swallows many revisions, and writes files only for the last. The others stay
 * readable in the way they were while the log held them: as the manifest before, and a replay.
 * Any plain thread may call these functions.
 */
#ifndef STORE_HISTORY_CHAPTER_H
#define STORE_HISTORY_CHAPTER_H

#include "store/history/past.h"
#include "store/write/replay.h"

typedef struct {
    Manifest manifest; /* `revision.quads` is filled in */
    Records records;   /* each with what it added and removed */
    Buffer bytes;      /* that the manifest borrows */
} Chapter;

/* The caller frees the chapter, also after a failure. A missing file is STATUS_DAMAGED. */
bool chapter_read(const Site *site, const PastChapter *listed, Chapter *chapter, Error *error);

void chapter_free(Chapter *chapter);

/* Writes and syncs a chapter under a new serial, and fills `*listed`. It is the caller's to put
 * that into the past, and to sync the folder. */
bool chapter_write(const Site *site, Past *past, const Manifest *manifest, Record *const *records,
                   size_t count, PastChapter *listed, Error *error);

/* The same for a snapshot that is all in files, and adds it as the past's last chapter. */
bool chapter_append(const Site *site, Past *past, const Snapshot *base, Record *const *records,
                    size_t count, Error *error);

#endif
