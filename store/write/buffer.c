#include "store/write/buffer.h"

#include <inttypes.h>

/* The newest snapshot that readers have had, or that writers have. */
typedef struct {
    pthread_mutex_t replaying; /* so that threads which want the same snapshot make it once */
    Snapshot *snapshot;
} Line;

enum {
    FOR_READERS,
    FOR_WRITERS,
    LINES,
};

struct WriteBuffer {
    const Site *site;
    pthread_mutex_t mutex; /* over all below, but for the lines' own; never held over a replay */
    Snapshot *base;
    Line lines[LINES];
    Records records;
    BufferState state;
};

WriteBuffer *write_buffer_create(const Site *site, Error *error)
{
    WriteBuffer *buffer = NEW(WriteBuffer, NULL, error);
    if (!buffer)
        return NULL;
    buffer->site = site;
    pthread_mutex_init(&buffer->mutex, NULL);
    for (size_t i = 0; i < LINES; i++)
        pthread_mutex_init(&buffer->lines[i].replaying, NULL);
    return buffer;
}

void write_buffer_destroy(WriteBuffer *buffer)
{
    if (!buffer)
        return;
    for (size_t i = 0; i < LINES; i++) {
        snapshot_release(buffer->lines[i].snapshot);
        pthread_mutex_destroy(&buffer->lines[i].replaying);
    }
    snapshot_release(buffer->base);
    records_free(&buffer->records);
    pthread_mutex_destroy(&buffer->mutex);
    memory_free(buffer);
}

/* Commits */

bool write_buffer_add(WriteBuffer *buffer, Record *record, Error *error)
{
    BufferState *state = &buffer->state;
    pthread_mutex_lock(&buffer->mutex);
    bool ok = record->head.revision == state->newest + 1
                  ? vector_push(&buffer->records, record, error)
                  : fail(error, STATUS_DAMAGED, "the log of %s lacks revision %" PRIu64,
                         buffer->site->folder, state->newest + 1);
    if (ok) {
        state->newest = record_retain(record)->head.revision;
        state->blanks = record->head.blanks;
        state->weight += record->head.weight;
    }
    pthread_mutex_unlock(&buffer->mutex);
    return ok;
}

bool write_buffer_recover(void *buffer, Span bytes, Error *error)
{
    Record *record = record_from_bytes(bytes, error);
    bool ok = record && write_buffer_add(buffer, record, error);
    if (ok)
        write_buffer_acknowledge(buffer, record->head.revision);
    record_release(record);
    return ok;
}

void write_buffer_acknowledge(WriteBuffer *buffer, uint64_t revision)
{
    pthread_mutex_lock(&buffer->mutex);
    buffer->state.acknowledged = MAX(buffer->state.acknowledged, revision);
    pthread_mutex_unlock(&buffer->mutex);
}

BufferState write_buffer_state(WriteBuffer *buffer)
{
    pthread_mutex_lock(&buffer->mutex);
    BufferState state = buffer->state;
    pthread_mutex_unlock(&buffer->mutex);
    return state;
}

/* Snapshots */

static uint64_t revision_of(const Snapshot *snapshot)
{
    return snapshot->revision.number;
}

/* The newest at hand that is not past a revision, or else the base. Under the mutex. */
static Snapshot *nearest(const WriteBuffer *buffer, uint64_t revision)
{
    Snapshot *best = buffer->base;
    for (size_t i = 0; i < LINES; i++) {
        Snapshot *snapshot = buffer->lines[i].snapshot;
        if (revision_of(snapshot) <= revision && revision_of(snapshot) > revision_of(best))
            best = snapshot;
    }
    return best;
}

/* A snapshot and the records from there up to a revision. Under the mutex. */
static bool gather(const WriteBuffer *buffer, Snapshot *from, uint64_t revision, Tail *tail,
                   Error *error)
{
    *tail = (Tail){snapshot_retain(from)};
    for (uint64_t at = revision_of(from); at < MIN(revision, buffer->state.newest); at++) {
        Record *record = buffer->records.items[at - buffer->state.base];
        if (!vector_push(&tail->records, record, error))
            return false;
        record_retain(record);
    }
    return true;
}

/* Uses the tail up. */
static Snapshot *replay_tail(const WriteBuffer *buffer, Tail *tail, bool whole, Error *error)
{
    const Records *records = &tail->records;
    Snapshot *snapshot = NULL;
    if (whole)
        snapshot = records->count
                       ? replay(tail->base, records->items, records->count, buffer->site, error)
                       : snapshot_retain(tail->base);
    tail_free(tail);
    return snapshot;
}

/* One that was made on an earlier base would keep that alive. */
static void keep(WriteBuffer *buffer, Line *line, Snapshot *snapshot)
{
    Snapshot *old = NULL;
    pthread_mutex_lock(&buffer->mutex);
    if (snapshot->generation == buffer->base->generation &&
        revision_of(snapshot) > revision_of(line->snapshot)) {
        old = line->snapshot;
        line->snapshot = snapshot_retain(snapshot);
    }
    pthread_mutex_unlock(&buffer->mutex);
    snapshot_release(old);
}

/* `revision` is read under the mutex, once it is this thread's turn to replay. */
static Snapshot *advance(WriteBuffer *buffer, Line *line, const uint64_t *revision, Error *error)
{
    Tail tail;
    pthread_mutex_lock(&line->replaying);
    pthread_mutex_lock(&buffer->mutex);
    bool whole = gather(buffer, nearest(buffer, *revision), *revision, &tail, error);
    pthread_mutex_unlock(&buffer->mutex);
    Snapshot *snapshot = replay_tail(buffer, &tail, whole, error);
    if (snapshot)
        keep(buffer, line, snapshot);
    pthread_mutex_unlock(&line->replaying);
    return snapshot;
}

Snapshot *write_buffer_snapshot(WriteBuffer *buffer, Error *error)
{
    return advance(buffer, &buffer->lines[FOR_READERS], &buffer->state.acknowledged, error);
}

Snapshot *write_buffer_snapshot_at(WriteBuffer *buffer, uint64_t revision, Error *error)
{
    return advance(buffer, &buffer->lines[FOR_WRITERS], &revision, error);
}

void write_buffer_offer(WriteBuffer *buffer, Snapshot *snapshot)
{
    keep(buffer, &buffer->lines[FOR_WRITERS], snapshot);
}

bool write_buffer_tail(WriteBuffer *buffer, uint64_t revision, Tail *tail, Error *error)
{
    pthread_mutex_lock(&buffer->mutex);
    bool ok = gather(buffer, buffer->base, revision, tail, error);
    pthread_mutex_unlock(&buffer->mutex);
    return ok;
}

/* A new base */

/* Readers may have gone past the new base while it was written. The same is made ready on it, so
 * that none of them has to wait for that. If it cannot be, they will try themselves. */
static Snapshot *catch_up(WriteBuffer *buffer, Snapshot *base)
{
    Error ignored;
    Tail tail;
    pthread_mutex_lock(&buffer->mutex);
    uint64_t seen = revision_of(buffer->lines[FOR_READERS].snapshot);
    bool whole = gather(buffer, base, seen, &tail, &ignored);
    pthread_mutex_unlock(&buffer->mutex);
    Snapshot *snapshot = replay_tail(buffer, &tail, whole, &ignored);
    return snapshot ? snapshot : snapshot_retain(base);
}

static void drop_records(WriteBuffer *buffer, size_t count)
{
    Records *records = &buffer->records;
    for (size_t i = 0; i < count; i++) {
        buffer->state.weight -= records->items[i]->head.weight;
        record_release(records->items[i]);
    }
    records->count -= count;
    if (records->count)
        memmove(records->items, records->items + count, records->count * sizeof(Record *));
}

void write_buffer_rebase(WriteBuffer *buffer, Snapshot *base, bool afresh)
{
    BufferState *state = &buffer->state;
    uint64_t revision = revision_of(base);
    afresh = afresh || !buffer->base || revision < state->base;
    base->generation = buffer->base ? buffer->base->generation + 1 : 0;
    Snapshot *ready = afresh ? snapshot_retain(base) : catch_up(buffer, base), *old[LINES + 1];

    pthread_mutex_lock(&buffer->mutex);
    if (afresh || revision >= state->newest) {
        drop_records(buffer, buffer->records.count);
        *state = (BufferState){revision, revision, revision, base->ledger.blanks};
    } else {
        drop_records(buffer, revision - state->base);
        state->base = revision;
        state->acknowledged = MAX(state->acknowledged, revision);
    }
    for (size_t i = 0; i < LINES; i++) {
        old[i] = buffer->lines[i].snapshot;
        buffer->lines[i].snapshot = snapshot_retain(ready);
    }
    old[LINES] = buffer->base;
    buffer->base = snapshot_retain(base);
    pthread_mutex_unlock(&buffer->mutex);

    snapshot_release(ready);
    for (size_t i = 0; i < COUNT_OF(old); i++)
        snapshot_release(old[i]);
}
