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

static bool write_holder(const char *folder, Error *error)
{
    char host[HOST_NAME_MAX + 1] = "", since[32] = "", record[256];
    gethostname(host, sizeof host - 1);
    struct tm parts;
    if (gmtime_r(&(time_t){clock_calendar() / SECOND}, &parts))
        strftime(since, sizeof since, "%Y-%m-%dT%H:%M:%SZ", &parts);
    snprintf(record, sizeof record, "session %016" PRIx64 "\npid %d\nhost %s\nsince %s\n",
             hash_unique(), (int)getpid(), host, since);

    OsFile *file = os_open(folder_path(folder, HOLDER_NAME).text, OS_UPDATE, error);
    bool ok = file && os_truncate(file, 0, error) && os_write_at(file, 0, span_of(record), error);
    os_close(file);
    return ok;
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
    if (remove)
        folder_discard(folder, LOCK_NAME);
    os_close(lock);
}
