/* The access log: a line a request, in the Common Log Format with the seconds that it took.
 *
 * Any thread adds lines, in memory. The watch writes them out, and never waits for the log's
 * reader: if that falls far behind, lines are dropped and counted.
 */
#ifndef HTTP_ACCESS_LOG_H
#define HTTP_ACCESS_LOG_H

#include <pthread.h>

#include "base/buffer.h"

typedef struct {
    int descriptor; /* -1 for no log */
    atomic_uint_least64_t dropped;
    pthread_mutex_t lock;
    Buffer gathered; /* under the lock */
    Buffer leaving;  /* the watch's, as is how much of it has been written */
    size_t written;
} AccessLog;

typedef struct {
    const char *client;
    Span method, target, version;
    unsigned status;
    uint64_t bytes;
    int64_t duration;
} Access;

void access_log_open(AccessLog *log, int descriptor);
void access_log_add(AccessLog *log, const Access *access);
void access_log_write(AccessLog *log);
void access_log_close(AccessLog *log);

#endif
