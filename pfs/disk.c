#include "pfs/disk.h"

#include "base/bytes.h"
#include "base/checksum.h"
#include "base/hash.h"

/* Smaller writes are left for the sync to find. */
enum {
    WRITE_BEHIND_FROM = 256 * KIB
};

static uint64_t checksum(const PageFile *file, uint64_t number, const uint8_t *page)
{
    char place[16];
    store_u64(place, file->identity);
    store_u64(place + 8, number);
    uint64_t content = hash_bytes((Span){(const char *)page, pfs_payload_size(file->pfs)}, 0);
    return hash_bytes((Span){place, sizeof place}, content);
}

static bool is_sound(const PageFile *file, const Page *page)
{
    return checksum_matches(load_u64(page->data + pfs_payload_size(file->pfs)),
                            checksum(file, page->number, page->data));
}

/* Returns the offset of the run in its file. */
static uint64_t describe(const FrameRun *run, struct iovec parts[DISK_RUN_PAGES])
{
    size_t page_size = pfs_page_size(run->file->pfs);
    for (size_t i = 0; i < run->count; i++)
        parts[i] = (struct iovec){(void *)run->frames[i]->page.data, page_size};
    return run->frames[0]->page.number * page_size;
}

size_t disk_load_cached(const FrameRun *run)
{
    struct iovec parts[DISK_RUN_PAGES];
    uint64_t offset = describe(run, parts);
    size_t got = os_read_cached(run->file->os, offset, parts, run->count);
    size_t whole = got / pfs_page_size(run->file->pfs), sound = 0;
    while (sound < whole && is_sound(run->file, &run->frames[sound]->page))
        run->frames[sound++]->state = FRAME_READY;
    return sound;
}

static void load(DiskLoad *job)
{
    const FrameRun *run = &job->run;
    struct iovec parts[DISK_RUN_PAGES];
    uint64_t offset = describe(run, parts);
    size_t got;
    if (!os_read_at(run->file->os, offset, parts, run->count, &got, &job->error))
        return;
    for (size_t i = 0; i < run->count; i++) {
        if (i >= got / pfs_page_size(run->file->pfs))
            job->damage[i] = "the file ends too soon";
        else if (!is_sound(run->file, &run->frames[i]->page))
            job->damage[i] = "its checksum is wrong";
    }
}

static void store(PfsWrite *write)
{
    PageFile *file = write->file;
    size_t page_size = pfs_page_size(file->pfs), size = write->count * page_size;
    for (size_t i = 0; i < write->count; i++) {
        uint8_t *page = write->pages + i * page_size;
        store_u64(page + page_size - PFS_CHECKSUM_SIZE, checksum(file, write->first + i, page));
    }
    uint64_t offset = write->first * page_size;
    if (!os_write_at(file->os, offset, (Span){(const char *)write->pages, size}, &write->error))
        return;
    if (write->count && write->first + write->count > file->count)
        file->count = write->first + write->count;
    if (write->sync)
        os_sync(file->os, &write->error);
    else if (size >= WRITE_BEHIND_FROM)
        os_write_behind(file->os, offset, size);
}

static void handle(Actor *self, Message *message)
{
    if (message->type == DISK_LOAD) {
        DiskLoad *job = (DiskLoad *)message;
        load(job);
        actor_send(self, job->server, DISK_LOADED, message);
    } else {
        PfsWrite *write = (PfsWrite *)message;
        store(write);
        actor_send(self, write->reply_to, PFS_WRITTEN, message);
    }
}

bool disk_start(DiskThread *thread, Stage *stage, const char *name, Error *error)
{
    if (!thread->actor.door)
        thread->actor = (Actor){handle, stage_start_thread(stage, name, error)};
    return thread->actor.door != NULL;
}
