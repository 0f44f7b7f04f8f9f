#include "store/log/log.h"

#include <pthread.h>

#include "base/hash.h"

enum {
    MOST_GROWTH = 8 * MIB,
    SMALL_RECORD = 4 * KIB, /* it is written together with its frame */
};

struct Log {
    OsFile *file;
    uint64_t identity;

    pthread_mutex_t mutex; /* over these two; never held over I/O */
    LogPlace head;
    LogStretches live; /* oldest first; the last ends with room for the frame at the head */

    uint64_t size; /* the appender's, as is the next */
    bool appending;

    pthread_mutex_t disk; /* over syncs, since only one of two at once would hear of a failure */
    LogHeader header;
    _Atomic uint64_t synced;
    atomic_bool failed;
    Error failure;
};

/* Syncing, and the header. The caller holds `disk`. */

static bool check_sound(const Log *log, Error *error)
{
    if (!log->failed)
        return true;
    *error = log->failure;
    return false;
}

static bool note_failure(Log *log, const Error *error)
{
    if (!log->failed)
        log->failure = *error;
    log->failed = true;
    return false;
}

static bool sync_file(Log *log, Error *error)
{
    uint64_t newest = log_head(log).revision - 1;
    if (!check_sound(log, error) || !os_sync(log->file, error))
        return note_failure(log, error);
    log->synced = newest;
    return true;
}

/* The second copy is synced with whatever comes next, and is the first to be replaced. */
static bool write_header(Log *log, Error *error)
{
    unsigned first = (unsigned)(++log->header.version % LOG_SLOTS);
    return (check_sound(log, error) &&
            log_slot_write(log->file, log->identity, first, &log->header, error) &&
            sync_file(log, error) &&
            log_slot_write(log->file, log->identity, !first, &log->header, error)) ||
           note_failure(log, error);
}

/* The size is synced before a header tells of it. */
static bool grow(Log *log, uint64_t needed, Error *error)
{
    uint64_t size = MAX(needed, log->size + MIN(log->size, (uint64_t)MOST_GROWTH));
    size = (size + LOG_LEAST_SIZE - 1) / LOG_LEAST_SIZE * LOG_LEAST_SIZE;
    char zeroes[LOG_LEAST_SIZE] = {0};
    for (; log->size < size; log->size += sizeof zeroes)
        if (!os_write_at(log->file, log->size, (Span){zeroes, sizeof zeroes}, error))
            return note_failure(log, error);
    log->header.size = size;
    return sync_file(log, error);
}

/* Opening and closing */

static Log *log_make(LogReader *reader, Error *error)
{
    Log *log = NEW(Log, NULL, error);
    if (!log)
        return NULL;
    *log = (Log){.file = reader->file,
                 .identity = reader->identity,
                 .head = reader->place,
                 .live = reader->stretches,
                 .size = reader->header.size,
                 .header = reader->header,
                 .synced = reader->place.revision - 1};
    pthread_mutex_init(&log->mutex, NULL);
    pthread_mutex_init(&log->disk, NULL);
    /* The only slot that holds the header must not be the next to be written. */
    if (!(reader->holders >> log->header.version % LOG_SLOTS & 1))
        log->header.version++;
    reader->file = NULL;
    reader->stretches = (LogStretches){0};
    return log;
}

static void log_free(Log *log)
{
    if (!log)
        return;
    os_close(log->file);
    vector_free(&log->live);
    pthread_mutex_destroy(&log->mutex);
    pthread_mutex_destroy(&log->disk);
    memory_free(log);
}

Log *log_create(const char *path, uint64_t revision, Error *error)
{
    Error ignored;
    os_remove(path, &ignored);
    LogPlace start = {LOG_FIRST_FRAME, revision + 1};
    LogReader empty = {
        os_open(path, OS_CREATE, error), hash_unique() | 1, {.start = start}, .place = start};
    LogStretch first = {start.offset, start.offset + FRAME_SIZE};
    Log *log =
        empty.file && vector_push(&empty.stretches, first, error) ? log_make(&empty, error) : NULL;
    log_reader_close(&empty);
    if (log && grow(log, LOG_LEAST_SIZE, error) && write_header(log, error) &&
        os_fence_set_up(log->file, revision + 1, error)) {
        log->appending = true;
        return log;
    }
    log_free(log);
    return NULL;
}

/* After a failed sync, Linux goes on showing the bytes and takes them for written. So those that an
 * earlier writer has left are written again. */
static bool sync_inherited(Log *log, Error *error)
{
    char bytes[LOG_LEAST_SIZE];
    for (size_t i = 0; i < log->live.count; i++) {
        LogStretch rest = log->live.items[i];
        for (size_t got = 1; got && rest.start < rest.end; rest.start += got) {
            struct iovec room = {bytes, MIN(sizeof bytes, rest.end - rest.start)};
            if (!os_read_at(log->file, rest.start, &room, 1, &got, error) ||
                !os_write_at(log->file, rest.start, (Span){bytes, got}, error))
                return false;
        }
    }
    return sync_file(log, error);
}

Log *log_open(const char *path, uint64_t identity, uint64_t have, LogVisit *visit, void *context,
              Error *error)
{
    LogReader reader;
    bool ok = log_reader_open(&reader, path, identity, OS_UPDATE, error) &&
              log_read(&reader, have, visit, context, error) &&
              (reader.stretches.count || fail(error, STATUS_LOCKED, "%s has a writer", path));
    Log *log = ok ? log_make(&reader, error) : NULL;
    log_reader_close(&reader);
    /* A crash may have come between a load's manifest and the header that follows it. */
    if (log && (log->header.closed_at == log->head.revision || sync_inherited(log, error)) &&
        (log->head.revision > have || log_skip(log, have, error)) &&
        os_fence_set_up(log->file, log->head.revision, error))
        return log;
    log_free(log);
    return NULL;
}

void log_close(Log *log)
{
    if (!log)
        return;
    Error ignored; /* the next writer then recovers, as after a crash */
    LogHeader *header = &log->header;
    bool shrinks = header->start.revision == log->head.revision && log->size > LOG_LEAST_SIZE;
    bool is_due = shrinks || header->closed_at != log->head.revision;
    header->closed_at = log->head.revision;
    if (shrinks) {
        header->start.offset = LOG_FIRST_FRAME;
        header->size = LOG_LEAST_SIZE;
    }
    uint64_t synced;
    if (is_due && log_sync(log, &synced, &ignored) && write_header(log, &ignored) && shrinks)
        os_truncate(log->file, LOG_LEAST_SIZE, &ignored);
    log_free(log);
}

uint64_t log_identity(const Log *log)
{
    return log->identity;
}

LogPlace log_head(Log *log)
{
    pthread_mutex_lock(&log->mutex);
    LogPlace head = log->head;
    pthread_mutex_unlock(&log->mutex);
    return head;
}

/* Appending */

/* The free bytes from an offset on, up to the next stretch or the file's end. */
static uint64_t room_at(const Log *log, uint64_t offset)
{
    uint64_t end = log->size;
    for (size_t i = 0; i < log->live.count; i++)
        if (log->live.items[i].end > offset)
            end = MIN(end, log->live.items[i].start);
    return end > offset ? end - offset : 0;
}

/* Where a record goes, which takes `stride` bytes and then room for one more frame. */
static uint64_t choose_offset(const Log *log, uint64_t stride)
{
    uint64_t head = log->head.offset, top = 0, lowest = UINT64_MAX;
    if (room_at(log, head + FRAME_SIZE) >= stride)
        return head;
    for (size_t i = 0; i <= log->live.count; i++) {
        uint64_t offset = i < log->live.count ? log->live.items[i].end : LOG_FIRST_FRAME;
        top = MAX(top, offset);
        if (room_at(log, offset) >= stride + FRAME_SIZE)
            lowest = MIN(lowest, offset);
    }
    if (lowest != UINT64_MAX)
        return lowest;
    return top == head + FRAME_SIZE ? head : top;
}

static bool claim_room(Log *log, uint64_t stride, uint64_t *offset, Error *error)
{
    pthread_mutex_lock(&log->mutex);
    *offset = choose_offset(log, stride);
    bool ok = *offset == log->head.offset || vector_push(&log->live, (LogStretch){*offset}, error);
    if (ok)
        log->live.items[log->live.count - 1].end = *offset + stride + FRAME_SIZE;
    pthread_mutex_unlock(&log->mutex);
    return ok;
}

/* The header says that the log is in use, and is large enough, before a record is written. */
static bool prepare_file(Log *log, uint64_t needed, Error *error)
{
    if (log->appending && needed <= log->size)
        return true;
    pthread_mutex_lock(&log->disk);
    log->header.closed_at = 0;
    log->appending = (needed <= log->size || grow(log, needed, error)) && write_header(log, error);
    pthread_mutex_unlock(&log->disk);
    return log->appending;
}

static bool write_jump(const Log *log, LogPlace *place, uint64_t target, Error *error)
{
    char bytes[FRAME_SIZE];
    Frame frame = {place->link, place->revision, .salt = hash_unique(), .target = target};
    uint64_t offset = place->offset;
    place->link = frame_put(bytes, &frame, log->identity, offset);
    place->offset = target;
    return os_write_at(log->file, offset, (Span){bytes, FRAME_SIZE}, error);
}

static bool write_record(const Log *log, LogPlace *place, Span record, Error *error)
{
    char bytes[FRAME_SIZE + SMALL_RECORD];
    Frame frame = {place->link, place->revision, record.size, .synced = log->synced,
                   .record_checksum = hash_bytes(record, log->identity)};
    uint64_t offset = place->offset;
    *place = (LogPlace){offset + frame_stride(record.size), place->revision + 1,
                        frame_put(bytes, &frame, log->identity, offset)};
    size_t joined = MIN(record.size, (size_t)SMALL_RECORD);
    memcpy(bytes + FRAME_SIZE, record.data, joined);
    return os_write_at(log->file, offset, (Span){bytes, FRAME_SIZE + joined}, error) &&
           os_write_at(log->file, offset + FRAME_SIZE + joined, span_after(record, joined), error);
}

static void move_head(Log *log, LogPlace place)
{
    pthread_mutex_lock(&log->mutex);
    log->head = place;
    pthread_mutex_unlock(&log->mutex);
}

bool log_append(Log *log, Span record, Error *error)
{
    LogPlace place = log_head(log);
    uint64_t stride = frame_stride(record.size), offset;
    if (check_sound(log, error) && claim_room(log, stride, &offset, error) &&
        prepare_file(log, offset + stride + FRAME_SIZE, error) &&
        (offset == place.offset || write_jump(log, &place, offset, error)) &&
        write_record(log, &place, record, error)) {
        move_head(log, place);
        return true;
    }
    pthread_mutex_lock(&log->disk);
    note_failure(log, error);
    pthread_mutex_unlock(&log->disk);
    return false;
}

bool log_sync(Log *log, uint64_t *revision, Error *error)
{
    pthread_mutex_lock(&log->disk);
    bool ok = log->synced + 1 == log_head(log).revision || sync_file(log, error);
    *revision = log->synced;
    pthread_mutex_unlock(&log->disk);
    return ok;
}

bool log_acknowledge(Log *log, uint64_t revision, Error *error)
{
    return os_fence_raise(log->file, revision + 1, error);
}

/* Freeing */

static void free_before(Log *log, uint64_t offset)
{
    pthread_mutex_lock(&log->mutex);
    LogStretch *stretches = log->live.items;
    size_t first = 0;
    while (offset < stretches[first].start || offset >= stretches[first].end)
        first++;
    log->live.count -= first;
    memmove(stretches, stretches + first, log->live.count * sizeof *stretches);
    stretches[0].start = offset;
    pthread_mutex_unlock(&log->mutex);
}

bool log_release(Log *log, LogPlace place, Error *error)
{
    pthread_mutex_lock(&log->disk);
    log->header.start = place;
    if (log->header.closed_at)
        log->header.closed_at = log_head(log).revision;
    bool ok = write_header(log, error);
    pthread_mutex_unlock(&log->disk);
    if (ok)
        free_before(log, place.offset);
    return ok;
}

bool log_skip(Log *log, uint64_t revision, Error *error)
{
    LogPlace place = log_head(log);
    place.revision = revision + 1;
    move_head(log, place);
    return log_release(log, place, error);
}
