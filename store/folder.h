/* A store's folder: the names in it, and how to tell it from other folders.
 *
 * A folder is a store once it has a manifest. Until then its writer keeps an empty MANIFEST_DRAFT
 * there, which the first commit renames. So data files without either are what is left of a store,
 * and are never taken for the remains of a first load. Any thread may call these functions.
 */
#ifndef STORE_FOLDER_H
#define STORE_FOLDER_H

#include <limits.h>

#include "base/error.h"

#define MANIFEST_NAME "manifest"
#define MANIFEST_DRAFT "manifest.new"
#define LOCK_NAME "writer.lock"
#define HOLDER_NAME "writer.meta"
#define STALE_HOLDER_NAME "writer.meta.stale"
#define LOG_NAME "log"
#define DAMAGED_LOG_NAME "log.damaged"
#define SPOOL_NAME "spool.tmp"
#define JOURNAL_NAME "journal" /* a folder, which only a replica of a live cluster has */

enum {
    FOLDER_MAX_PATH = PATH_MAX - 64 /* which leaves room for any name in it */
};

typedef struct {
    char text[PATH_MAX];
} Path;

/* Checks the path of a store, and gives its size without the slashes at its end. */
bool folder_measure_path(const char *path, size_t *size, Error *error);

Path folder_path(const char *folder, const char *name);
Path folder_volume_path(const char *folder, uint64_t number);
Path folder_chapter_path(const char *folder, uint64_t serial);

typedef enum {
    FOLDER_ABSENT,
    FOLDER_EMPTY,
    FOLDER_UNFINISHED, /* its first revision is being made, or never was */
    FOLDER_STORE,
} FolderState;

/* Fails for a file, for a folder that holds other things, and for a store without its manifest. */
bool folder_inspect(const char *folder, FolderState *state, Error *error);

/* Fails with STATUS_MISSING unless the state is FOLDER_STORE. */
bool folder_require_store(const char *folder, FolderState state, Error *error);

/* The size of the files in it, as far as that can be told. */
uint64_t folder_bytes(const char *folder);

/* Makes a folder and its absent parents, and sees to it that their names last. */
bool folder_make(const char *folder, Error *error);

/* Whether a segment or a volume may have a file of this name. */
bool folder_is_data_name(const char *name);

/* Each kind is numbered in a sequence of its own. */
typedef enum {
    FILE_DATA, /* of a segment or a volume */
    FILE_CHAPTER,
    FILE_KINDS,
} FileKind;

/* Removes the segments, volumes and chapters that `keeps` does not name, and says if all have gone.
 * Only the holder of the lock may call it. Files that are not a store's are left alone. */
typedef bool FolderKeeps(const void *context, FileKind kind, uint64_t number);
bool folder_sweep(const char *folder, FolderKeeps *keeps, const void *context);

/* Empties the folder of an unfinished store, but for the files of its lock. If that fails, it is
 * still an unfinished store. */
bool folder_abandon(const char *folder);

/* Removes one file, if it can. Says whether it is gone. */
bool folder_discard(const char *folder, const char *name);

/* Removes what it can of a file, or of a folder with all that it holds. */
void folder_discard_all(const char *path);

#endif
