#include "rfs/rfs.h"

#include <inttypes.h>

#include "base/memory.h"

struct Rfs {
    Actor actor;
};

/* An append on its way through PFS. If the file's last page is partly full, it is read first. */
typedef struct {
    RfsAppend *append;
    PfsRead read;
    const Page *last_page;
    PfsWrite write;
    uint8_t pages[];
} Extension;

static uint64_t records_per_page(const RecordFile *records)
{
    return pfs_payload_size(page_file_server(records->file)) / records->record_size;
}

uint64_t record_file_pages(const RecordFile *records, uint64_t count)
{
    uint64_t per_page = records_per_page(records);
    return count / per_page + (count % per_page != 0);
}

static void on_read(Rfs *rfs, RfsRead *read)
{
    const RecordFile *records = read->records;
    PfsRead *pages = &read->pages;
    uint64_t per_page = records_per_page(records), page_start = 0;
    pages->count = 0;
    for (size_t i = 0; i < read->count; i++) {
        uint64_t rid = read->rids[i];
        if (rid >= records->count) {
            error_set(&pages->error, STATUS_DAMAGED, "%s is damaged: it has no record %" PRIu64,
                      page_file_path(records->file), rid);
            actor_send(&rfs->actor, read->reply_to, PFS_PAGES, &pages->message);
            return;
        }
        if (i == 0 || rid - page_start >= per_page) {
            page_start = rid - rid % per_page;
            read->page_numbers[pages->count++] = records->first_page + rid / per_page;
        }
    }
    pages->reply_to = read->reply_to;
    pages->file = records->file;
    pages->numbers = read->page_numbers;
    pages->pages = read->page_room;
    pfs_read(&rfs->actor, pages);
}

size_t rfs_records(const RfsRead *read, const uint8_t **records)
{
    const RecordFile *file = read->records;
    uint64_t per_page = records_per_page(file);
    size_t done = 0;
    for (size_t i = 0; i < read->pages.pinned; i++) {
        const Page *page = read->page_room[i];
        uint64_t page_start = (page->number - file->first_page) * per_page;
        for (; done < read->count && read->rids[done] - page_start < per_page; done++)
            records[done] = page->data + (read->rids[done] - page_start) * file->record_size;
    }
    return done;
}

static void finish_append(Rfs *rfs, Extension *extension, const Error *outcome)
{
    RfsAppend *append = extension->append;
    append->error = *outcome;
    if (outcome->status == STATUS_OK)
        append->records->count += append->count;
    memory_free(extension);
    actor_send(&rfs->actor, append->reply_to, RFS_APPENDED, &append->message);
}

/* Lays the new records out in pages, behind the place of those that the first page has already. */
static Extension *make_extension(RfsAppend *append)
{
    const RecordFile *records = append->records;
    size_t page_size = pfs_page_size(page_file_server(records->file));
    size_t per_page = records_per_page(records), size = records->record_size;
    size_t place = records->count % per_page;
    size_t count = record_file_pages(records, place + append->count);
    Extension *extension =
        memory_zeroed(NULL, 1, sizeof *extension + count * page_size, &append->error);
    if (!extension)
        return NULL;
    for (size_t page = 0, done = 0; done < append->count; page++, place = 0) {
        size_t some = MIN(append->count - done, per_page - place);
        memcpy(extension->pages + page * page_size + place * size, append->data + done * size,
               some * size);
        done += some;
    }
    extension->append = append;
    extension->write.file = records->file;
    extension->write.first = records->first_page + records->count / per_page;
    extension->write.count = count;
    extension->write.pages = extension->pages;
    return extension;
}

static size_t bytes_in_last_page(const RecordFile *records)
{
    return records->count % records_per_page(records) * records->record_size;
}

static void on_append(Rfs *rfs, RfsAppend *append)
{
    Extension *extension = make_extension(append);
    if (!extension) {
        actor_send(&rfs->actor, append->reply_to, RFS_APPENDED, &append->message);
        return;
    }
    extension->write.reply_to = &rfs->actor;
    if (!bytes_in_last_page(append->records)) {
        pfs_write(&rfs->actor, &extension->write);
        return;
    }
    extension->read = (PfsRead){.reply_to = &rfs->actor,
                                .file = extension->write.file,
                                .first = extension->write.first,
                                .count = 1,
                                .pages = &extension->last_page};
    pfs_read(&rfs->actor, &extension->read);
}

static void on_last_page(Rfs *rfs, Extension *extension)
{
    if (!extension->read.pinned) {
        finish_append(rfs, extension, &extension->read.error);
        return;
    }
    memcpy(extension->pages, extension->last_page->data,
           bytes_in_last_page(extension->append->records));
    pfs_release(&rfs->actor, &extension->read);
    pfs_write(&rfs->actor, &extension->write);
}

static void handle(Actor *self, Message *message)
{
    Rfs *rfs = (Rfs *)self;
    switch (message->type) {
    case RFS_READ:
        on_read(rfs, (RfsRead *)message);
        break;
    case RFS_APPEND:
        on_append(rfs, (RfsAppend *)message);
        break;
    case PFS_PAGES:
        on_last_page(rfs, CONTAINER_OF(message, Extension, read));
        break;
    case PFS_WRITTEN:
        finish_append(rfs, CONTAINER_OF(message, Extension, write), &((PfsWrite *)message)->error);
        break;
    }
}

Rfs *rfs_create(const Pfs *pfs, Error *error)
{
    Rfs *rfs = NEW(Rfs, NULL, error);
    if (rfs)
        rfs->actor = (Actor){handle, pfs_door(pfs)};
    return rfs;
}

void rfs_destroy(Rfs *rfs)
{
    memory_free(rfs);
}

void rfs_read(const Actor *from, RfsRead *read)
{
    pfs_release(from, &read->pages);
    actor_post(from, &read->records->rfs->actor, RFS_READ, &read->pages.message);
}

void rfs_append(const Actor *from, RfsAppend *append)
{
    actor_send(from, &append->records->rfs->actor, RFS_APPEND, &append->message);
}
