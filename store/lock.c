#include "store/lock.h"

#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/hash.h"
#include "store/folder.h"

/* The value on the line "NAME VALUE" of the holder's record, as far as it is printable. */
static Span record_field(Span record, Span name)
{
    while (record.size) {
        size_t size = 0;
        while (size < record.size && record.data[size] >= ' ' && record.data[size] <= '~')
            size++;
        if (span_starts_with((Span){record.data, size}, name))
            return (Span){record.data + name.size, size - name.size};
        record = span_after(record, MIN(size + 1, record.size));
    }
    return (Span){0};
}

static void name_holder(const char *folder, Error *error)
{
    Buffer record = {0};
    os_read_file(folder_path(folder, HOLDER_NAME).text, &record, error);
    Span pid = record_field(buffer_span(&record), SPAN("pid "));
    Span host = record_field(buffer_span(&record), SPAN("host "));
    Span since = record_field(buffer_span(&record), SPAN("since "));
    if (pid.size && since.size)
        error_set(error, STATUS_LOCKED, "%s is being written by process %.*s on %.*s, since %.*s",
                  folder, SPAN_FORMAT(pid), SPAN_FORMAT(host), SPAN_FORMAT(since));
    else
        error_set(error, STATUS_LOCKED, "%s is being written by another process", folder);
    error_hint(error, "wait for it to end; queries need not wait");
    buffer_free(&record);
}

typedef struct {
    char text[32];
} Moment;

static Moment present_moment(void)
{
    Moment moment = {""};
    struct tm parts;
    if (gmtime_r(&(time_t){clock_calendar() / SECOND}, &parts))
        strftime(moment.text, sizeof moment.text, "%Y-%m-%dT%H:%M:%SZ", &parts);
    return moment;
}

/* The heartbeat comes first and has a fixed size, so it can be written again alone. */
static bool write_record(const char *folder, const char *rest, Error *error)
{
    char record[320];
    snprintf(record, sizeof record, "heartbeat %s\n%s", present_moment().text, rest);
    OsFile *file = os_open(folder_path(folder, HOLDER_NAME).text, OS_UPDATE, error);
    bool ok = file && os_write_at(file, 0, span_of(record), error);
    os_close(file);
    return ok;
}

static bool write_holder(const char *folder, Error *error)
{
    if (!os_rename(folder_path(folder, HOLDER_NAME).text,
                   folder_path(folder, STALE_HOLDER_NAME).text, error) &&
        error->status != STATUS_MISSING)
        return false;
    char host[HOST_NAME_MAX + 1] = "", rest[256];
    gethostname(host, sizeof host - 1);
    snprintf(rest, sizeof rest, "session %016" PRIx64 "\npid %d\nhost %s\nsince %s\n",
             hash_unique(), (int)getpid(), host, present_moment().text);
    return write_record(folder, rest, error);
}

void lock_beat(const char *folder)
{
    Error ignored;
    write_record(folder, "", &ignored);
}

/* A holder may remove the file just before it lets go. A lock on that file excludes nobody. */
static bool lock_named_file(OsFile *lock, Error *error)
{
    OsInfo held, named;
    if (!os_lock(lock, error) || !os_file_info(lock, &held, error) ||
        !os_info(os_path(lock), &named, error))
        return false;
    return os_same_file(&held, &named) || fail(error, STATUS_LOCKED, "the lock file was replaced");
}

OsFile *lock_take(const char *folder, Error *error)
{
    OsFile *lock = os_open(folder_path(folder, LOCK_NAME).text, OS_UPDATE, error);
    if (!lock)
        return NULL;
    if (lock_named_file(lock, error) && write_holder(folder, error))
        return lock;
    if (error->status == STATUS_LOCKED)
        name_holder(folder, error);
    os_close(lock);
    return NULL;
}

void lock_release(OsFile *lock, const char *folder, bool remove)
{
    folder_discard(folder, HOLDER_NAME);
    if (remove) {
        folder_discard(folder, STALE_HOLDER_NAME);
        folder_discard(folder, LOCK_NAME);
    }
    os_close(lock);
}
