#include "pfs/pool.h"

#include "base/hash.h"

enum {
    FIRST_SLAB_FRAMES = 16,
    LARGEST_SLAB = 2 * MIB - 16, /* one huge page, with the allocator's header */
    ALIGNMENT = 64,
    USES_TO_PROTECT = 3,
    PROTECTED_PERCENT = 75,
};

static void list_remove(Pool *pool, Frame *frame)
{
    FrameList *list = &pool->lists[frame->list];
    *(frame->older ? &frame->older->newer : &list->oldest) = frame->newer;
    *(frame->newer ? &frame->newer->older : &list->newest) = frame->older;
    list->count--;
}

static void list_add(Pool *pool, Frame *frame, ListName name)
{
    FrameList *list = &pool->lists[name];
    frame->list = name;
    frame->older = list->newest;
    frame->newer = NULL;
    *(list->newest ? &list->newest->newer : &list->oldest) = frame;
    list->newest = frame;
    list->count++;
}

static void list_move(Pool *pool, Frame *frame, ListName name)
{
    list_remove(pool, frame);
    list_add(pool, frame, name);
}

static Frame **bucket_of(const Pool *pool, const PageFile *file, uint64_t number)
{
    uint64_t hash = hash_mix(hash_mix(0, (uintptr_t)file), number);
    return &pool->buckets[hash & (pool->bucket_count - 1)];
}

static void bucket_add(Pool *pool, Frame *frame)
{
    Frame **bucket = bucket_of(pool, frame->file, frame->page.number);
    frame->chain = *bucket;
    *bucket = frame;
}

static bool reserve_buckets(Pool *pool, size_t frames, Error *error)
{
    if (frames <= pool->bucket_count)
        return true;
    size_t count = MAX(pool->bucket_count, (size_t)1);
    while (count < 2 * frames)
        count *= 2;
    Frame **buckets = memory_zeroed(NULL, count, sizeof *buckets, error);
    if (!buckets)
        return false;
    memory_free(pool->buckets);
    pool->buckets = buckets;
    pool->bucket_count = count;
    for (ListName name = LIST_PROBATION; name < LISTS; name++)
        for (Frame *frame = pool->lists[name].oldest; frame; frame = frame->newer)
            bucket_add(pool, frame);
    return true;
}

/* Slabs double in size, so a short run touches little memory and a long one gets huge pages. */
static bool add_slab(Pool *pool, Error *error)
{
    size_t stride = pool->page_size + PFS_PAGE_SLACK, each = sizeof(Frame) + stride;
    size_t wanted = MAX(pool->count, (size_t)FIRST_SLAB_FRAMES);
    size_t most = (LARGEST_SLAB - ALIGNMENT) / each;
    size_t count = MIN(MIN(wanted, most), pool->limit - pool->count);
    size_t size = count == most ? LARGEST_SLAB : count * each + ALIGNMENT;
    if (!reserve_buckets(pool, pool->count + count, error) ||
        !vector_reserve(&pool->slabs, pool->slabs.count + 1, error))
        return false;
    Frame *frames = memory_alloc(NULL, 1, size, error);
    if (!frames)
        return false;
    pool->slabs.items[pool->slabs.count++] = frames;
    uint8_t *data = (uint8_t *)(frames + count);
    data += -(uintptr_t)data % ALIGNMENT;
    for (size_t i = 0; i < count; i++) {
        frames[i] = (Frame){.page.data = data + i * stride};
        list_add(pool, &frames[i], LIST_EMPTY);
    }
    pool->count += count;
    return true;
}

bool pool_init(Pool *pool, size_t page_size, size_t limit, Error *error)
{
    *pool = (Pool){.page_size = page_size, .limit = limit};
    return add_slab(pool, error);
}

void pool_free(Pool *pool)
{
    for (size_t i = 0; i < pool->slabs.count; i++)
        memory_free(pool->slabs.items[i]);
    vector_free(&pool->slabs);
    memory_free(pool->buckets);
}

Frame *pool_find(const Pool *pool, const PageFile *file, uint64_t number)
{
    Frame *frame = *bucket_of(pool, file, number);
    while (frame && (frame->page.number != number || frame->file != file))
        frame = frame->chain;
    return frame;
}

void pool_touch(Pool *pool, Frame *frame)
{
    if (frame->uses < USES_TO_PROTECT)
        frame->uses++;
    list_move(pool, frame, frame->uses < USES_TO_PROTECT ? LIST_PROBATION : LIST_PROTECTED);
    FrameList *protected = &pool->lists[LIST_PROTECTED];
    if (protected->count * 100 > pool->limit * PROTECTED_PERCENT)
        list_move(pool, protected->oldest, LIST_PROBATION);
}

void pool_drop(Pool *pool, Frame *frame)
{
    if (!frame->file)
        return;
    Frame **link = bucket_of(pool, frame->file, frame->page.number);
    while (*link != frame)
        link = &(*link)->chain;
    *link = frame->chain;
    frame->file = NULL;
    list_move(pool, frame, LIST_EMPTY);
}

void pool_drop_file(Pool *pool, const PageFile *file)
{
    for (ListName name = LIST_PROBATION; name < LISTS; name++) {
        for (Frame *frame = pool->lists[name].oldest, *newer; frame; frame = newer) {
            newer = frame->newer;
            if (frame->file == file)
                pool_drop(pool, frame);
        }
    }
}

/* Pinned frames go to the young end as they are met, so the next search does not meet them. */
static Frame *oldest_unpinned(Pool *pool, ListName name)
{
    for (size_t left = pool->lists[name].count; left; left--) {
        Frame *frame = pool->lists[name].oldest;
        if (!atomic_load(&frame->pins))
            return frame;
        list_move(pool, frame, name);
    }
    return NULL;
}

Frame *pool_claim(Pool *pool, const PageFile *file, uint64_t number)
{
    Frame *frame = oldest_unpinned(pool, LIST_EMPTY);
    Error ignored; /* a pool that cannot grow makes do with the frames it has */
    if (!frame && pool->count < pool->limit && add_slab(pool, &ignored))
        frame = oldest_unpinned(pool, LIST_EMPTY);
    for (ListName name = LIST_PROBATION; !frame && name < LISTS; name++)
        frame = oldest_unpinned(pool, name);
    if (!frame)
        return NULL;
    pool_drop(pool, frame);
    frame->file = file;
    frame->page.number = number;
    frame->state = FRAME_LOADING;
    frame->uses = 1;
    bucket_add(pool, frame);
    list_move(pool, frame, LIST_PROBATION);
    return frame;
}
