#include "pfs/page_file.h"

#include <inttypes.h>

#include "pfs/disk.h"

static PageFile *open_as(Pfs *pfs, const char *path, uint64_t identity, OsMode mode, Error *error)
{
    PageFile *file = NEW(PageFile, NULL, error);
    if (!file)
        return NULL;
    file->pfs = pfs;
    file->identity = identity;
    file->os = os_open(path, mode, error);
    uint64_t size = 0;
    if (file->os && (mode == OS_CREATE || os_size(file->os, &size, error))) {
        file->count = size / pfs_page_size(pfs);
        return file;
    }
    if (file->os)
        os_close(file->os);
    memory_free(file);
    return NULL;
}

PageFile *page_file_open(Pfs *pfs, const char *path, uint64_t identity, Error *error)
{
    return open_as(pfs, path, identity, OS_READ, error);
}

PageFile *page_file_create(Pfs *pfs, const char *path, uint64_t identity, Error *error)
{
    return open_as(pfs, path, identity, OS_CREATE, error);
}

void page_file_pass_through(PageFile *file)
{
    os_pass_through(file->os);
}

void page_file_close(PageFile *file)
{
    if (!file)
        return;
    os_close(file->os);
    pfs_forget(file);
}

Pfs *page_file_server(const PageFile *file)
{
    return file->pfs;
}

const char *page_file_path(const PageFile *file)
{
    return os_path(file->os);
}

uint64_t page_file_identity(const PageFile *file)
{
    return file->identity;
}

uint64_t page_file_count(const PageFile *file)
{
    return file->count;
}

bool page_file_damaged(const PageFile *file, uint64_t page, const char *what, Error *error)
{
    return fail(error, STATUS_DAMAGED, "page %" PRIu64 " of %s is damaged: %s", page,
                page_file_path(file), what);
}

bool page_file_copy(PageFile *file, uint64_t first, size_t count, void *into, Error *error)
{
    Stage *stage = pfs_stage(file->pfs);
    Inbox inbox = inbox_make(stage_borrow_door(stage, error));
    if (!inbox.actor.door)
        return false;
    const Page *pages[DISK_RUN_PAGES];
    PfsRead read = {.reply_to = &inbox.actor, .file = file, .pages = pages};
    for (size_t done = 0; done < count && read.error.status == STATUS_OK; done += read.pinned) {
        read.first = first + done;
        read.count = MIN(count - done, COUNT_OF(pages));
        pfs_read(&inbox.actor, &read);
        inbox_take(&inbox, DOOR_FOREVER);
        for (size_t i = 0; i < read.pinned; i++)
            into = mempcpy(into, pages[i]->data, pfs_payload_size(file->pfs));
    }
    pfs_release(&inbox.actor, &read);
    stage_return_door(stage, inbox.actor.door);
    if (read.error.status != STATUS_OK)
        *error = read.error;
    return read.error.status == STATUS_OK;
}
