#include "store/log/reader.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/checksum.h"
#include "base/hash.h"

enum {
    READ_AHEAD = 8 * KIB,
    SEARCH_STEP = 256 * KIB,
};

bool log_reader_open(LogReader *reader, const char *path, uint64_t identity, OsMode mode,
                     Error *error)
{
    OsInfo info;
    *reader = (LogReader){.identity = identity};
    if (!os_info(path, &info, error))
        return false;
    if (info.kind == OS_ABSENT) {
        error_set(error, STATUS_DAMAGED, "%s is missing, and may have held commits", path);
        error_hint(error, "put it back, or go on without them: septet repair");
        return false;
    }
    return (reader->file = os_open(path, mode, error)) != NULL;
}

void log_reader_close(LogReader *reader)
{
    os_close(reader->file);
    vector_free(&reader->stretches);
    buffer_free(&reader->window);
    *reader = (LogReader){0};
}

/* `*bytes` is NULL if the file ends first. */
static bool read_bytes(LogReader *reader, uint64_t offset, uint64_t size, const char **bytes,
                       Error *error)
{
    Buffer *window = &reader->window;
    *bytes = NULL;
    if (offset > reader->header.size || size > reader->header.size - offset)
        return true;
    if (offset < reader->window_offset || offset + size > reader->window_offset + window->size) {
        size_t wanted = MAX(size, (uint64_t)READ_AHEAD), got;
        window->size = 0;
        reader->window_offset = offset;
        struct iovec room = {buffer_reserve(window, wanted), wanted};
        if (!buffer_check(window, error) ||
            !os_read_at(reader->file, offset, &room, 1, &got, error))
            return false;
        window->size = got;
    }
    if (offset + size <= reader->window_offset + window->size)
        *bytes = window->data + (offset - reader->window_offset);
    return true;
}

/* Walking */

/* A record, the offset of its frame, and the place after it. */
typedef struct {
    Span record; /* empty if there is none */
    uint64_t offset;
    LogPlace next;
} Step;

/* Leaves `*frame` all zeroes unless the right one is at the place. */
static bool read_frame(LogReader *reader, LogPlace *place, Frame *frame, Error *error)
{
    const char *bytes;
    uint64_t checksum;
    if (!read_bytes(reader, place->offset, FRAME_SIZE, &bytes, error))
        return false;
    if (bytes && frame_take(bytes, reader->identity, place->offset, frame, &checksum) &&
        frame->link == place->link && frame->revision == place->revision)
        place->link = checksum;
    else
        *frame = (Frame){0};
    return true;
}

static bool read_step(LogReader *reader, Step *step, Error *error)
{
    *step = (Step){.next = reader->place};
    LogPlace *place = &step->next;
    Frame frame;
    if (!read_frame(reader, place, &frame, error))
        return false;
    if (frame.size == 0 && frame.target >= LOG_FIRST_FRAME) {
        place->offset = frame.target;
        if (!read_frame(reader, place, &frame, error))
            return false;
    }
    const char *bytes = NULL;
    if (frame.size && !read_bytes(reader, place->offset + FRAME_SIZE, frame.size, &bytes, error))
        return false;
    if (bytes && checksum_matches(frame.record_checksum,
                                  hash_bytes((Span){bytes, frame.size}, reader->identity)))
        step->record = (Span){bytes, frame.size};
    step->offset = place->offset;
    place->offset += frame_stride(frame.size);
    place->revision++;
    return true;
}

/* There must be room for one more stretch. */
static void take_step(LogReader *reader, const Step *step)
{
    LogStretches *stretches = &reader->stretches;
    if (step->offset != reader->place.offset)
        stretches->items[stretches->count++].start = step->offset;
    stretches->items[stretches->count - 1].end = step->next.offset + FRAME_SIZE;
    reader->place = step->next;
    reader->end_checked = false;
}

/* Telling a torn tail from damage */

/* Whether any frame in the file says that the missing record, or a later one, was synced. */
static bool search_witness(LogReader *reader, uint64_t have, bool *found, Error *error)
{
    uint64_t size = reader->header.size, checksum;
    for (uint64_t start = LOG_FIRST_FRAME; !*found && start + FRAME_SIZE <= size;
         start += SEARCH_STEP) {
        uint64_t length = MIN(size - start, (uint64_t)SEARCH_STEP + FRAME_SIZE);
        const char *bytes;
        if (!read_bytes(reader, start, length, &bytes, error))
            return false;
        for (size_t at = 0; bytes && !*found && at + FRAME_SIZE <= length; at += FRAME_ALIGNMENT) {
            Frame frame;
            *found = frame_take(bytes + at, reader->identity, start + at, &frame, &checksum) &&
                     frame.size && frame.synced >= reader->place.revision && frame.revision > have;
        }
    }
    return true;
}

static bool check_end(LogReader *reader, uint64_t have, uint64_t fence, Error *error)
{
    uint64_t revision = reader->place.revision, closed_at = reader->header.closed_at, size;
    bool lost = fence != OS_NO_FENCE || closed_at > MAX(revision, have + 1);
    if (!lost && !reader->end_checked) {
        if (!os_size(reader->file, &size, error))
            return false;
        if (size < reader->header.size)
            return log_damaged(reader->file, "it is cut short", error);
        if (closed_at != revision && !search_witness(reader, have, &lost, error))
            return false;
    }
    reader->end_checked = !lost;
    if (!lost)
        return true;
    char what[128];
    snprintf(what, sizeof what, "the record of revision %" PRIu64 ", at byte %" PRIu64 ", is lost",
             revision, reader->place.offset);
    return log_damaged(reader->file, what, error);
}

/* Reading */

typedef struct {
    uint64_t have, fence;
    LogVisit *visit;
    void *context;
} Reading;

static bool read_records(LogReader *reader, Reading *reading, Error *error)
{
    if (reader->place.revision > reading->have + 1)
        return log_damaged(reader->file, "it starts after the manifest's revision", error);
    reader->window.size = 0;
    while (reader->place.revision < reading->fence) {
        Step step;
        uint64_t fence = reading->fence;
        if (!vector_reserve(&reader->stretches, reader->stretches.count + 1, error) ||
            !read_step(reader, &step, error) ||
            (fence == OS_NO_FENCE && !os_fence_look(reader->file, &reading->fence, error)))
            return false;
        if (reading->fence != fence) { /* a writer has come, and these bytes may be its own */
            reader->window.size = 0;
            continue;
        }
        if (!step.record.size)
            return check_end(reader, reading->have, fence, error);
        if (reader->place.revision > reading->have) {
            if (!reading->visit(reading->context, step.record, error))
                return false;
            reading->have++;
        }
        take_step(reader, &step);
    }
    return true;
}

/* Under a new header the place may have been freed, so the reader starts again. */
static bool read_header(LogReader *reader, bool *is_new, Error *error)
{
    LogHeader header;
    if (!log_header_read(reader->file, reader->identity, &header, &reader->holders, error) ||
        !vector_reserve(&reader->stretches, 1, error))
        return false;
    *is_new = !reader->stretches.count || header.version != reader->header.version;
    if (*is_new) {
        reader->header = header;
        reader->place = header.start;
        reader->stretches.count = 1;
        reader->stretches.items[0] =
            (LogStretch){header.start.offset, header.start.offset + FRAME_SIZE};
        reader->end_checked = false;
    }
    return true;
}

bool log_read(LogReader *reader, uint64_t have, LogVisit *visit, void *context, Error *error)
{
    Reading reading = {have, 0, visit, context};
    bool is_new;
    for (bool first = true;; first = false) {
        if (!os_fence_look(reader->file, &reading.fence, error))
            return false;
        if (reading.fence <= reading.have + 1)
            return true;
        if (!read_header(reader, &is_new, error))
            return false;
        /* What looks like damage counts only if the writer has not moved on meanwhile. */
        if (!first && !is_new)
            return false;
        bool ok = read_records(reader, &reading, error);
        if (reader->window.capacity > SEARCH_STEP || reader->window.refused)
            buffer_free(&reader->window);
        if (ok || error->status != STATUS_DAMAGED)
            return ok;
    }
}
