#include "pfs/page_writer.h"

enum {
    RUNS = 2,
    RUN_PAGES = 64,
    LARGEST_RUN = 512 * KIB,
};

struct PageWriter {
    Inbox inbox;
    PageFile *file;
    size_t page_size, run_pages;
    uint64_t position;
    PfsWrite runs[RUNS]; /* used in turn */
    size_t current;      /* the run that is being filled */
    size_t filled;       /* its pages so far */
    size_t under_way;    /* the runs before it that PFS has; they come back in order */
    uint8_t room[];
};

static Stage *stage_of(const PageWriter *writer)
{
    return pfs_stage(page_file_server(writer->file));
}

PageWriter *page_writer_create(PageFile *file, Budget *budget, Error *error)
{
    size_t page_size = pfs_page_size(page_file_server(file));
    size_t run_pages = MIN((size_t)RUN_PAGES, LARGEST_RUN / page_size);
    size_t run_size = run_pages * page_size;
    PageWriter *writer = memory_alloc(budget, 1, sizeof *writer + RUNS * run_size, error);
    if (!writer)
        return NULL;
    *writer = (PageWriter){.file = file,
                           .page_size = page_size,
                           .run_pages = run_pages,
                           .position = page_file_count(file)};
    writer->inbox = inbox_make(stage_borrow_door(stage_of(writer), error));
    if (!writer->inbox.actor.door) {
        memory_free(writer);
        return NULL;
    }
    for (size_t i = 0; i < RUNS; i++) {
        writer->runs[i].reply_to = &writer->inbox.actor;
        writer->runs[i].file = file;
        writer->runs[i].pages = writer->room + i * run_size;
    }
    return writer;
}

uint64_t page_writer_position(const PageWriter *writer)
{
    return writer->position;
}

static void send_run(PageWriter *writer, bool sync)
{
    PfsWrite *run = &writer->runs[writer->current];
    run->first = writer->position - writer->filled;
    run->count = writer->filled;
    run->sync = sync;
    pfs_write(&writer->inbox.actor, run);
    writer->under_way++;
    writer->current = (writer->current + 1) % RUNS;
    writer->filled = 0;
}

static bool wait_until_at_most(PageWriter *writer, size_t runs, Error *error)
{
    bool ok = true;
    for (; writer->under_way > runs; writer->under_way--) {
        const PfsWrite *run = (PfsWrite *)inbox_take(&writer->inbox, DOOR_FOREVER);
        if (ok && run->error.status != STATUS_OK) {
            *error = run->error;
            ok = false;
        }
    }
    return ok;
}

uint8_t *page_writer_add(PageWriter *writer, Error *error)
{
    if (writer->filled == writer->run_pages) {
        send_run(writer, false);
        if (!wait_until_at_most(writer, RUNS - 1, error))
            return NULL;
    }
    uint8_t *page = writer->runs[writer->current].pages + writer->filled++ * writer->page_size;
    writer->position++;
    return memset(page, 0, writer->page_size);
}

bool page_writer_flush(PageWriter *writer, Error *error)
{
    if (writer->filled)
        send_run(writer, false);
    return wait_until_at_most(writer, 0, error);
}

bool page_writer_seek(PageWriter *writer, uint64_t page, Error *error)
{
    if (!page_writer_flush(writer, error))
        return false;
    writer->position = page;
    return true;
}

bool page_writer_finish(PageWriter *writer, Error *error)
{
    send_run(writer, true);
    return wait_until_at_most(writer, 0, error);
}

void page_writer_destroy(PageWriter *writer)
{
    if (!writer)
        return;
    Error ignored;
    wait_until_at_most(writer, 0, &ignored);
    stage_return_door(stage_of(writer), writer->inbox.actor.door);
    memory_free(writer);
}
