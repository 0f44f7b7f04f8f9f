#include "http/access_log.h"

#include <inttypes.h>
#include <limits.h>
#include <poll.h>
#include <unistd.h>

#include "base/clock.h"
#include "http/fields.h"

enum {
    MOST_GATHERED = 4 * MIB,
    SHOWN_SIZE = 1000
};

void access_log_open(AccessLog *log, int descriptor)
{
    *log = (AccessLog){.descriptor = descriptor};
    pthread_mutex_init(&log->lock, NULL);
}

/* No client can end the quotes or the line, or speak to a terminal. */
static void put_word(Buffer *line, Span word, char after)
{
    url_encode(line, (Span){word.data, MIN(word.size, (size_t)SHOWN_SIZE)}, "%/?&=+:,;@!$'()*");
    buffer_put(line, after);
}

static void put_line(Buffer *line, const Access *access)
{
    time_t now = clock_calendar() / SECOND;
    struct tm parts;
    char date[40];
    strftime(date, sizeof date, "%d/%b/%Y:%H:%M:%S +0000", gmtime_r(&now, &parts));
    buffer_printf(line, "%s - - [%s] \"", access->client, date);
    put_word(line, access->method, ' ');
    put_word(line, access->target, ' ');
    put_word(line, access->version, '"');
    buffer_printf(line, " %u %" PRIu64 " %" PRId64 ".%06" PRId64 "\n", access->status,
                  access->bytes, access->duration / SECOND, access->duration % SECOND / 1000);
}

void access_log_add(AccessLog *log, const Access *access)
{
    if (log->descriptor < 0)
        return;
    pthread_mutex_lock(&log->lock);
    Buffer *lines = &log->gathered;
    size_t before = lines->size;
    if (before < MOST_GATHERED)
        put_line(lines, access);
    if (before >= MOST_GATHERED || lines->refused) {
        lines->size = before;
        lines->refused = 0;
        log->dropped++;
    }
    pthread_mutex_unlock(&log->lock);
}

/* A pipe that is ready takes PIPE_BUF bytes without waiting. Whole lines keep a shared log sound.
 */
static bool write_leaving(AccessLog *log)
{
    while (log->written < log->leaving.size) {
        const char *start = log->leaving.data + log->written;
        size_t size = MIN(log->leaving.size - log->written, (size_t)PIPE_BUF);
        const char *line_end = memrchr(start, '\n', size);
        if (poll(&(struct pollfd){log->descriptor, POLLOUT, 0}, 1, 0) != 1)
            return false;
        ssize_t written =
            write(log->descriptor, start, line_end ? (size_t)(line_end - start) + 1 : size);
        if (written <= 0)
            return false;
        log->written += (size_t)written;
    }
    return true;
}

void access_log_write(AccessLog *log)
{
    if (!write_leaving(log))
        return;
    Buffer spare = log->leaving;
    spare.size = log->written = 0;
    pthread_mutex_lock(&log->lock);
    log->leaving = log->gathered;
    log->gathered = spare;
    pthread_mutex_unlock(&log->lock);
    write_leaving(log);
}

void access_log_close(AccessLog *log)
{
    access_log_write(log);
    buffer_free(&log->gathered);
    buffer_free(&log->leaving);
    pthread_mutex_destroy(&log->lock);
}
