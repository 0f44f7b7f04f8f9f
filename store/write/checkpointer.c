#include "store/write/checkpointer.h"

#include "store/change/change.h"
#include "store/write/flusher.h"

enum {
    IDLE_SECONDS = 5,

    /* A log that is closed with less costs its readers less than one more segment would. */
    WORTHWHILE_COMMITS = 100,
    WORTHWHILE_WEIGHT = 256 * KIB,
};

/* The log is synced first, so that no reader sees the manifest before its commits are safe. */
static bool write_revision(Writer *writer, uint64_t revision, Error *error)
{
    Store *store = writer->store;
    Budget budget = change_default_budget();
    uint64_t synced;
    Snapshot *frozen = write_buffer_snapshot_at(writer->buffer, revision, error);
    Snapshot *draft = frozen && flush(writer, &synced, error)
                          ? snapshot_draft(frozen, store_site(store), error)
                          : NULL;
    snapshot_release(frozen);
    Change *change =
        draft ? change_resume(store, draft, &(ChangeOptions){&budget, 1}, error) : NULL;
    bool ok = change && change_publish(change, error);
    change_end(change);
    snapshot_release(draft);
    return ok;
}

bool checkpoint(Writer *writer, uint64_t *reached, Error *error)
{
    Log *log = writer->log;
    LogPlace head = log ? log_head(log) : (LogPlace){0};
    BufferState state = write_buffer_state(writer->buffer);
    *reached = log ? head.revision - 1 : state.newest;
    if (!writer_check(writer, error))
        return false;
    store_collect_litter(writer->store);
    if (*reached <= state.base)
        return true;
    bool written = write_revision(writer, *reached, error);
    if (!written || (log && !log_release(log, head, error))) {
        error_wrap(error, "a checkpoint failed");
        writer_fail(writer, error);
    }
    store_collect(writer->store);
    return written;
}

static bool checkpoint_in_turn(Writer *writer, uint64_t *reached, Error *error)
{
    if (!turn_take(&writer->at_files, NULL, error))
        return false;
    bool ok = checkpoint(writer, reached, error);
    turn_pass(&writer->at_files);
    return ok;
}

/* A failure is kept by the writer, and told to whoever writes next. */
static void checkpoint_unasked(Writer *writer)
{
    Error ignored;
    uint64_t reached;
    checkpoint_in_turn(writer, &reached, &ignored);
}

/* Commits go on nudging while a checkpoint is under way, so a nudge may be out of date. */
static bool job(void *context, bool asked, uint64_t *reached, Error *error)
{
    Writer *writer = context;
    bool needed = asked || write_buffer_state(writer->buffer).weight >= writer->buffer_limit;
    return !needed || checkpoint_in_turn(writer, reached, error);
}

static void look_if_idle(void *context)
{
    Writer *writer = context;
    BufferState state = write_buffer_state(writer->buffer);
    writer->quiet_ticks = state.newest == writer->quiet_revision ? writer->quiet_ticks + 1 : 0;
    writer->quiet_revision = state.newest;
    if (writer->quiet_ticks >= IDLE_SECONDS && state.newest > state.base)
        checkpoint_unasked(writer);
}

Clerk *checkpointer_start(Writer *writer, Error *error)
{
    ClerkPlan plan = {"checkpointer", job, 0, look_if_idle, SECOND, writer};
    return clerk_start(store_stage(writer->store), &plan, error);
}

void checkpointer_stop(Writer *writer)
{
    clerk_stop(writer->checkpointer, writer->door);
    BufferState state = write_buffer_state(writer->buffer);
    if (state.weight >= WORTHWHILE_WEIGHT || state.newest - state.base >= WORTHWHILE_COMMITS)
        checkpoint_unasked(writer);
}

bool store_checkpoint(Store *store, Error *error)
{
    Writer *writer = store_writer(store, error);
    if (!writer || !writer_check(writer, error))
        return false;
    /* With nothing to do it must not ask, since the caller may have the turn at the files. */
    BufferState state = write_buffer_state(writer->buffer);
    return state.acknowledged == state.base ||
           writer_await(writer, writer->checkpointer, state.acknowledged, error);
}
