/* Pages on their way from and to files, and the disk threads that wait in the server's place.
 *
 *     DISK_LOAD    DiskLoad, to a disk thread   fill these frames
 *     DISK_LOADED  the same, to the server      what came of it
 *     PFS_WRITE    PfsWrite, to a disk thread   as in pfs/pfs.h; it answers `reply_to` itself
 *
 * Private to pfs/. For the server's thread, but any may call pfs_forget.
 */
#ifndef PFS_DISK_H
#define PFS_DISK_H

#include "base/os.h"
#include "pfs/pool.h"

enum {
    DISK_LOAD = PFS_WRITTEN + 1,
    DISK_LOADED,
    DISK_LAST_MESSAGE = DISK_LOADED,
};

enum {
    DISK_RUN_PAGES = 64
};

struct PageFile {
    Pfs *pfs;
    OsFile *os;
    uint64_t identity;
    atomic_uint_fast64_t count;
    struct PageFile *next_closed;
    struct DiskThread *writer; /* the server's: one thread writes a file, so order is kept */
    bool was_read;             /* the server's */
};

/* Frames for consecutive pages of a file. */
typedef struct {
    PageFile *file;
    Frame *frames[DISK_RUN_PAGES];
    size_t count;
} FrameRun;

typedef struct DiskThread {
    Actor actor;  /* without a door until the thread is needed */
    size_t loads; /* the server's count of those under way */
} DiskThread;

typedef struct {
    Message message;
    Actor *server;
    DiskThread *thread;
    FrameRun run;

    Error error;                        /* of the read as a whole */
    const char *damage[DISK_RUN_PAGES]; /* what is wrong with each page, or NULL */
} DiskLoad;

/* Starts the thread unless it runs already. */
bool disk_start(DiskThread *thread, Stage *stage, const char *name, Error *error);

/* For the server: makes the run's first frames FRAME_READY, as far as that needs no waiting, and
 * returns how many they are. */
size_t disk_load_cached(const FrameRun *run);

/* Hands a file whose descriptor is closed to the server, which drops its pages and frees it. */
void pfs_forget(PageFile *file);

#endif
