/* The buffer pool: frames that hold pages, made on demand up to a fixed number.
 *
 * Replacement is segmented LRU. A page comes in on probation, and is protected only once it has
 * been asked for a few times. Victims come from probation first, so a scan, which asks for a page
 * once or twice, pushes out nothing but itself.
 *
 * Private to pfs/. Only the server's thread uses a pool, but any thread may drop a pin.
 */
#ifndef PFS_POOL_H
#define PFS_POOL_H

#include "base/vector.h"
#include "pfs/pfs.h"

typedef enum {
    FRAME_LOADING,
    FRAME_READY,
    FRAME_FAILED,
} FrameState;

/* In the order in which they give up frames. */
typedef enum {
    LIST_EMPTY,
    LIST_PROBATION,
    LIST_PROTECTED,
    LISTS,
} ListName;

typedef struct Frame {
    Page page;
    const PageFile *file; /* NULL in LIST_EMPTY */
    struct Frame *chain;  /* the next in its bucket */
    struct Frame *older, *newer;
    atomic_uint pins;
    FrameState state;
    ListName list;
    unsigned uses;
} Frame;

typedef struct {
    Frame *oldest, *newest;
    size_t count;
} FrameList;

typedef struct {
    size_t page_size;
    size_t count, limit; /* of frames */
    FrameList lists[LISTS];
    Frame **buckets;
    size_t bucket_count; /* a power of two */
    VECTOR(void *) slabs;
} Pool;

static inline Frame *frame_of(const Page *page)
{
    return CONTAINER_OF(page, Frame, page);
}

/* Makes the first few frames. Call pool_free after a failure too. */
bool pool_init(Pool *pool, size_t page_size, size_t limit, Error *error);
void pool_free(Pool *pool);

Frame *pool_find(const Pool *pool, const PageFile *file, uint64_t number);

/* Notes that the frame's page was asked for again. */
void pool_touch(Pool *pool, Frame *frame);

/* A frame, in FRAME_LOADING, for a page that the pool lacks. NULL if all are pinned. */
Frame *pool_claim(Pool *pool, const PageFile *file, uint64_t number);

/* The page will not be found again. Whoever has it pinned still sees it. */
void pool_drop(Pool *pool, Frame *frame);

void pool_drop_file(Pool *pool, const PageFile *file);

#endif
