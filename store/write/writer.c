#include "store/write/writer.h"

#include "store/folder.h"
#include "store/write/checkpointer.h"
#include "store/write/flusher.h"

enum {
    BUFFER_SLACK = 2 /* commits wait while the buffer holds so many times its limit */
};

/* Opening and closing */

Writer *writer_create(Store *store, WriteBuffer *buffer, const StoreOptions *options, Error *error)
{
    Writer *writer = NEW(Writer, NULL, error);
    if (!writer)
        return NULL;
    *writer = (Writer){store, buffer, options->durability, options->write_buffer};
    turn_init(&writer->to_write);
    turn_init(&writer->at_files);
    pthread_mutex_init(&writer->failure_mutex, NULL);
    return writer;
}

static Path log_path(const Writer *writer)
{
    return folder_path(store_path(writer->store), LOG_NAME);
}

/* Publishes the manifest's revision again, or for the first time, with the log that there is. */
static bool republish(Writer *writer, Error *error)
{
    Store *store = writer->store;
    Snapshot *draft = snapshot_draft(store_base(store), store_site(store), error);
    bool ok = draft && store_publish(store, draft, error);
    snapshot_release(draft);
    return ok;
}

/* The buffer has the commits before the damage. The log is set aside once they are safe. */
static bool salvage_log(Writer *writer, Error *error)
{
    uint64_t reached;
    if (!checkpoint(writer, &reached, error) ||
        (store_base(writer->store)->ledger.log && !republish(writer, error)))
        return false;
    Path aside = folder_path(store_path(writer->store), DAMAGED_LOG_NAME);
    return os_rename(log_path(writer).text, aside.text, error) || error->status == STATUS_MISSING;
}

static bool recover(Writer *writer, bool salvage, Error *error)
{
    const Snapshot *base = store_base(writer->store);
    if (!base->ledger.log)
        return true;
    writer->log = log_open(log_path(writer).text, base->ledger.log, base->revision.number,
                           write_buffer_recover, writer->buffer, error);
    return writer->log ||
           (salvage && error->status == STATUS_DAMAGED && salvage_log(writer, error));
}

bool writer_start(Writer *writer, bool salvage, Error *error)
{
    return recover(writer, salvage, error) &&
           (writer->door = stage_borrow_door(store_stage(writer->store), error)) &&
           (writer->flusher = flusher_start(writer, error)) &&
           (writer->checkpointer = checkpointer_start(writer, error));
}

void writer_destroy(Writer *writer)
{
    if (!writer)
        return;
    if (writer->checkpointer)
        checkpointer_stop(writer);
    clerk_stop(writer->flusher, writer->door);
    stage_return_door(store_stage(writer->store), writer->door);
    log_close(writer->log);
    turn_destroy(&writer->to_write);
    turn_destroy(&writer->at_files);
    pthread_mutex_destroy(&writer->failure_mutex);
    memory_free(writer);
}

/* Failure */

bool writer_check(Writer *writer, Error *error)
{
    if (!writer->failed)
        return true;
    *error = writer->failure;
    error_wrap(error, "%s takes no more writes", store_path(writer->store));
    if (error->status == STATUS_IO)
        error_hint(error, "look after the disk, and open the store again");
    return false;
}

bool writer_fail(Writer *writer, const Error *why)
{
    pthread_mutex_lock(&writer->failure_mutex);
    if (!writer->failed)
        writer->failure = *why;
    writer->failed = true;
    pthread_mutex_unlock(&writer->failure_mutex);
    return false;
}

/* Turns */

bool writer_begin(Writer *writer, const Cancel *cancel, Error *error)
{
    if (!turn_take(&writer->to_write, cancel, error))
        return false;
    if (writer_check(writer, error))
        return true;
    turn_pass(&writer->to_write);
    return false;
}

bool writer_take_files(Writer *writer, const Cancel *cancel, Error *error)
{
    uint64_t reached;
    if (!turn_take(&writer->at_files, cancel, error))
        return false;
    if (checkpoint(writer, &reached, error))
        return true;
    turn_pass(&writer->at_files);
    return false;
}

void writer_leave_files(Writer *writer)
{
    store_collect(writer->store);
    turn_pass(&writer->at_files);
}

/* Committing */

bool writer_acknowledge(Writer *writer, uint64_t revision, Error *error)
{
    Log *log = writer->log;
    if (log && !log_acknowledge(log, revision, error))
        return writer_fail(writer, error);
    write_buffer_acknowledge(writer->buffer, revision);
    return true;
}

/* The manifest is safe, so a failure here is only that of the writes to come. */
void writer_published(Writer *writer, uint64_t revision)
{
    Log *log = writer->log;
    Error error;
    if (log && revision >= log_head(log).revision && !log_skip(log, revision, &error))
        writer_fail(writer, &error);
    else
        writer_acknowledge(writer, revision, &error);
}

/* The manifest names the log, so that its loss cannot go unnoticed. */
static bool start_log(Writer *writer, const Cancel *cancel, Error *error)
{
    if (!writer_take_files(writer, cancel, error))
        return false;
    writer->log =
        log_create(log_path(writer).text, store_base(writer->store)->revision.number, error);
    bool ok = (writer->log && republish(writer, error)) || writer_fail(writer, error);
    writer_leave_files(writer);
    return ok;
}

static bool publish_first(Writer *writer, const Cancel *cancel, Error *error)
{
    if (!writer_take_files(writer, cancel, error))
        return false;
    bool ok = republish(writer, error);
    writer_leave_files(writer);
    return ok;
}

/* Back-pressure. It waits with the turn to write, so all other writers wait too. */
static bool make_room(Writer *writer, Door *door, Error *error)
{
    BufferState state = write_buffer_state(writer->buffer);
    return state.weight < BUFFER_SLACK * writer->buffer_limit ||
           clerk_await(writer->checkpointer, door, state.base + 1, error);
}

/* For a failure once the log may have the record. */
static bool leave_in_doubt(Error *error)
{
    error_wrap(error, "the commit may or may not last");
    error->status = STATUS_IN_DOUBT;
    return false;
}

/* The buffer gets the record first, so that it has all that a checkpoint finds in the log. */
static bool append(Writer *writer, Record *record, Door *door, const Cancel *cancel, Error *error)
{
    if ((!writer->log && !start_log(writer, cancel, error)) || !make_room(writer, door, error) ||
        !cancel_check(cancel, error) || !writer_check(writer, error) ||
        !write_buffer_add(writer->buffer, record, error))
        return false;
    if (!log_append(writer->log, record->bytes, error))
        return writer_fail(writer, error) || leave_in_doubt(error);
    if (write_buffer_state(writer->buffer).weight >= writer->buffer_limit)
        clerk_nudge(writer->checkpointer, writer->door);
    if (writer->durability != DURABILITY_RELAXED)
        return true;
    clerk_nudge(writer->flusher, writer->door);
    return writer_acknowledge(writer, record->head.revision, error) || leave_in_doubt(error);
}

bool writer_commit(Writer *writer, Record *record, Snapshot *shown, const Cancel *cancel,
                   Error *error)
{
    Stage *stage = store_stage(writer->store);
    Door *door = stage_borrow_door(stage, error);
    bool ok = door &&
              (record ? append(writer, record, door, cancel, error)
                      : store_is_published(writer->store) || publish_first(writer, cancel, error));
    if (ok && shown)
        write_buffer_offer(writer->buffer, shown);
    BufferState state = write_buffer_state(writer->buffer);
    turn_pass(&writer->to_write);

    /* Without a record it waits too: the transaction may have read a commit that still does. */
    if (ok && state.acknowledged < state.newest) {
        bool checkpoints = writer->durability == DURABILITY_FSYNC_CHECKPOINT;
        ok = clerk_await(checkpoints ? writer->checkpointer : writer->flusher, door, state.newest,
                         error);
        if (!ok && record)
            leave_in_doubt(error);
    }
    stage_return_door(stage, door);
    return ok;
}

bool writer_await(Writer *writer, Clerk *clerk, uint64_t revision, Error *error)
{
    Stage *stage = store_stage(writer->store);
    Door *door = stage_borrow_door(stage, error);
    bool ok = door && clerk_await(clerk, door, revision, error);
    stage_return_door(stage, door);
    return ok;
}
