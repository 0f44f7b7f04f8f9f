#include "query/update/spool.h"

#include "store/spool.h"

enum {
    QUADS_IN_MEMORY = 16384
};

Spool spool_make(const UpdateSite *site, const Reading *reading)
{
    return (Spool){site, reading, .newest.budget = site->options.budget};
}

static bool file_newest(Spool *spool, Error *error)
{
    Span bytes = {(const char *)spool->newest.items, spool->newest.count * sizeof(Quad)};
    if ((!spool->file && !(spool->file = spool_open(store_path(spool->site->store), error))) ||
        !os_write_at(spool->file, spool->filed * sizeof(Quad), bytes, error))
        return false;
    spool->filed += spool->newest.count;
    spool->newest.count = 0;
    return true;
}

bool spool_add(Spool *spool, const Quad *quads, size_t count, Error *error)
{
    size_t held = spool->newest.count;
    if (!vector_resize(&spool->newest, held + count, error))
        return false;
    memcpy(spool->newest.items + held, quads, count * sizeof *quads);
    return spool->newest.count < QUADS_IN_MEMORY || spool->reading->by_value ||
           file_newest(spool, error);
}

bool spool_insert(Spool *spool, Error *error)
{
    Quad *quads = spool->newest.items;
    if (spool->newest.count &&
        !reading_write(spool->reading, WRITE_INSERT, quads, spool->newest.count, error))
        return false;
    for (uint64_t done = 0; done < spool->filed; done += QUADS_IN_MEMORY) {
        size_t count = MIN(spool->filed - done, (uint64_t)QUADS_IN_MEMORY), got;
        struct iovec room = {quads, count * sizeof *quads};
        if (!cancel_check(spool->site->options.cancel, error) ||
            !os_read_at(spool->file, done * sizeof *quads, &room, 1, &got, error))
            return false;
        if (got < count * sizeof *quads)
            return fail(error, STATUS_IO, "%s is cut short", os_path(spool->file));
        if (!reading_write(spool->reading, WRITE_INSERT, quads, count, error))
            return false;
    }
    return true;
}

void spool_free(Spool *spool)
{
    vector_free(&spool->newest);
    os_close(spool->file);
}
