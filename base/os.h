/* The seam between the library and the file system. All file I/O goes through these functions.
 *
 * They finish short reads and writes, retry after signals, and fail with an error that names the
 * path. Any thread may call them, and several may read and write one file at given offsets.
 */
#ifndef BASE_OS_H
#define BASE_OS_H

#include <sys/uio.h>

#include "base/buffer.h"
#include "base/cancel.h"

typedef struct OsFile OsFile;

typedef enum {
    OS_READ,
    OS_CREATE, /* to read and write a file that must not exist yet */
    OS_SECRET, /* the same, and only its owner may read it */
    OS_UPDATE, /* to read and write; made if absent, never emptied */
    OS_STREAM, /* to write with os_write to a pipe or a device that exists */
} OsMode;

OsFile *os_open(const char *path, OsMode mode, Error *error);
OsFile *os_standard_input(Error *error);
void os_close(OsFile *file);
const char *os_path(const OsFile *file);

/* Reads on from where the last such read ended. `*got` is less than `size` only at the end. */
bool os_read(OsFile *file, void *into, size_t size, size_t *got, Error *error);

/* The same, but gives what a pipe holds without waiting for more, and stops waiting for the first
 * byte when it is cancelled. `*got` is 0 only at the end. */
bool os_read_some(OsFile *file, void *into, size_t size, size_t *got, const Cancel *cancel,
                  Error *error);

/* Fills the parts in turn, and may change them. `*got` falls short only at the file's end. */
bool os_read_at(OsFile *file, uint64_t offset, struct iovec *parts, size_t count, size_t *got,
                Error *error);

/* Fills as much as the system has in memory and returns how much. Never waits for the disk. */
size_t os_read_cached(OsFile *file, uint64_t offset, const struct iovec *parts, size_t count);

/* As os_read_at, but straight from the disk, unless the range is in memory or the
 * system does not allow it. Offset, address and size are multiples of the unit. No other thread may
 * use the file meanwhile. */
#define OS_DIRECT_UNIT (4 * KIB)
bool os_read_direct(OsFile *file, uint64_t offset, void *into, size_t size, size_t *got,
                    Error *error);

/* Asks the system not to keep in its cache what os_write_at writes from now on. Only one
 * thread at a time may then write to the file. */
void os_pass_through(OsFile *file);

bool os_write_at(OsFile *file, uint64_t offset, Span bytes, Error *error);

/* Writes on from where the last such write ended. */
bool os_write(OsFile *file, Span bytes, Error *error);

/* Gives a file the permissions of the one at `model`. */
bool os_copy_permissions(OsFile *file, const char *model, Error *error);

/* Asks the system to start writing a range out, so that a later sync has less to wait for. */
void os_write_behind(OsFile *file, uint64_t offset, size_t size);

bool os_sync(OsFile *file, Error *error);
bool os_size(OsFile *file, uint64_t *size, Error *error);
bool os_truncate(OsFile *file, uint64_t size, Error *error);

/* Takes an exclusive lock until the file is closed, or gives STATUS_LOCKED at once. */
bool os_lock(OsFile *file, Error *error);

/* A fence is a number that one holder of a file shows to all others, in any process, until it
 * closes the file or dies. It only rises. It is kept as a lock on the bytes from
 * that offset on, so nothing is written, and looking at it takes no lock. */
#define OS_NO_FENCE UINT64_MAX

bool os_fence_set_up(OsFile *file, uint64_t fence, Error *error);
bool os_fence_raise(OsFile *file, uint64_t fence, Error *error);
bool os_fence_look(OsFile *file, uint64_t *fence, Error *error);

/* Appends a whole file. */
bool os_read_file(const char *path, Buffer *into, Error *error);

typedef enum {
    OS_ABSENT,
    OS_FILE,
    OS_FOLDER,
    OS_OTHER, /* a pipe, a device */
} OsKind;

typedef struct {
    OsKind kind;
    uint64_t size;
    uint64_t device, inode;
} OsInfo;

/* Follows links. That there is nothing at `path` is no failure. */
bool os_info(const char *path, OsInfo *info, Error *error);

/* The same for an open file, whatever has become of its name. */
bool os_file_info(OsFile *file, OsInfo *info, Error *error);

static inline bool os_same_file(const OsInfo *a, const OsInfo *b)
{
    return a->kind == b->kind && a->device == b->device && a->inode == b->inode;
}

/* Calls `visit` for each name in a folder but "." and "..", in no order, until it fails. */
typedef bool OsVisit(void *context, const char *name, Error *error);
bool os_list(const char *folder, OsVisit *visit, void *context, Error *error);

/* Whether this process may read and change what is at `path`. */
bool os_is_open_to_us(const char *path);

bool os_make_folder(const char *path, Error *error);
bool os_sync_folder(const char *path, Error *error);
bool os_rename(const char *from, const char *to, Error *error);

/* Removes a file or an empty folder. */
bool os_remove(const char *path, Error *error);

#endif
