#include "store/write/flusher.h"

#include "store/lock.h"

#define RELAXED_DELAY (500 * MILLISECOND)
#define HEARTBEAT_INTERVAL (2 * SECOND)

bool flush(Writer *writer, uint64_t *reached, Error *error)
{
    Log *log = writer->log;
    if (!log)
        return true;
    if (!log_sync(log, reached, error))
        return writer_fail(writer, error);
    return writer->durability != DURABILITY_FSYNC_WAL ||
           writer_acknowledge(writer, *reached, error);
}

static bool job(void *writer, bool asked, uint64_t *reached, Error *error)
{
    (void)asked;
    return flush(writer, reached, error);
}

static void beat(void *context)
{
    const Writer *writer = context;
    lock_beat(store_path(writer->store));
}

Clerk *flusher_start(Writer *writer, Error *error)
{
    ClerkPlan plan = {"flusher", job, RELAXED_DELAY, beat, HEARTBEAT_INTERVAL, writer};
    return clerk_start(store_stage(writer->store), &plan, error);
}

bool store_flush(Store *store, Error *error)
{
    Writer *writer = store_writer(store, error);
    if (!writer || !writer_check(writer, error))
        return false;
    Log *log = writer->log;
    return !log || writer_await(writer, writer->flusher, log_head(log).revision - 1, error);
}
