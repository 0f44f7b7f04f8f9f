/* PFS, the page file server: it reads and writes page files, and caches pages in a bounded pool.
 *
 * PFS does not interpret a page. It puts a checksum in the last bytes of each, which also covers
 * the page's number and the file's identity, and verifies it whenever the page is read from the
 * file. It starts a thread, and leaves whatever must wait for the disk to disk threads.
 *
 *     PFS_READ     PfsRead, to PFS               read these pages
 *     PFS_PAGES    the same, to its `reply_to`   the first of them, pinned, or an error
 *     PFS_WRITE    PfsWrite, to PFS              write this run of pages
 *     PFS_WRITTEN  the same, to its `reply_to`   done, or an error
 *
 * Answers to different requests may come in any order. A read for which no frame can be had waits
 * its turn. That never ends in a deadlock, provided that no actor holds a pin while it waits.
 *
 * Any thread may call these functions. None of them blocks.
 */
#ifndef PFS_PFS_H
#define PFS_PFS_H

#include "actor/stage.h"

enum {
    PFS_READ = PFS_MESSAGES,
    PFS_PAGES,
    PFS_WRITE,
    PFS_WRITTEN,
};

enum {
    PFS_MIN_PAGE_SIZE = 512,
    PFS_DEFAULT_PAGE_SIZE = 8192,
    PFS_MAX_PAGE_SIZE = 65536,
    PFS_CHECKSUM_SIZE = 8,
    PFS_PAGE_SLACK = 64, /* so many bytes behind a page's payload may be read, and mean nothing */
    PFS_MIN_FRAMES = 4,
};

typedef struct Pfs Pfs;
typedef struct PageFile PageFile; /* see pfs/page_file.h */

typedef struct {
    size_t page_size; /* a power of two, or 0 for the default */
    size_t pool_size; /* in bytes; raised to PFS_MIN_FRAMES pages */
} PfsOptions;

/* Starts the server on a new thread of `stage`. */
Pfs *pfs_create(Stage *stage, PfsOptions options, Error *error);

/* Only after the stage is destroyed and every file is closed. */
void pfs_destroy(Pfs *pfs);

Stage *pfs_stage(const Pfs *pfs);

/* For the servers that route requests to it. Behind its door, what they pass on wakes no thread. */
Door *pfs_door(const Pfs *pfs);
size_t pfs_page_size(const Pfs *pfs);

/* How much of a page is its user's: all but the checksum. */
size_t pfs_payload_size(const Pfs *pfs);

/* A page in the pool. It stays as it is for as long as it is pinned. */
typedef struct {
    const uint8_t *data; /* aligned to 64 */
    uint64_t number;
} Page;

/* The asker owns this and the two arrays, and may use them again and again. */
typedef struct {
    Message message;
    Actor *reply_to; /* need not be the asker */
    PageFile *file;
    uint64_t first;          /* a run: `count` pages from this one on */
    const uint64_t *numbers; /* or, if not NULL, `count` pages in any order; repeats are allowed */
    size_t count;            /* at least 1 */
    const Page **pages;      /* room for `count` */

    /* The answer: pages[0..pinned) are the first of those asked for. There may be fewer than
     * `count`; ask again for the rest. There are none exactly if the read failed. */
    size_t pinned; /* must be 0 in a request that has never been sent */
    Error error;
} PfsRead;

/* Sends PFS_READ, after releasing whatever `read` still holds from its last answer. */
void pfs_read(const Actor *from, PfsRead *read);

/* Gives up the pins of an answer, if it has any. `read` is the caller's again at once, since PFS
 * gets a message only if some other request is waiting for a frame. */
void pfs_release(const Actor *from, PfsRead *read);

typedef struct {
    Message message;
    Actor *reply_to;
    PageFile *file;
    uint64_t first;
    size_t count;   /* may be 0 */
    uint8_t *pages; /* whole pages, one after another; PFS fills in their checksums */
    bool sync;      /* afterwards sync the file: this write, and those answered before it */

    Error error; /* the answer: its status is STATUS_OK if all went well */
} PfsWrite;

/* Sends PFS_WRITE. Nobody may ask for these pages, or write them, until the answer has come. */
void pfs_write(const Actor *from, PfsWrite *write);

typedef struct {
    uint64_t requests;     /* reads */
    uint64_t hits, misses; /* in pages */
    uint64_t disk_reads;   /* runs that the system did not have in memory */
    uint64_t written;      /* pages */
    uint64_t pinned;       /* pins held now */
    uint64_t queue_length; /* reads that now wait for a frame or for the disk */
    uint64_t cached;       /* frames that hold a page */
    uint64_t frames;       /* the most there can be */
} PfsCounters;

PfsCounters pfs_counters(const Pfs *pfs);

#endif
