/* Counts and times of requests, and their text for Prometheus. Any thread may call these. */
#ifndef HTTP_METRICS_H
#define HTTP_METRICS_H

#include "base/buffer.h"

/* What a request is counted as. */
typedef enum {
    WORK_OTHER,
    WORK_QUERY,
    WORK_UPDATE,
    WORK_STORE,
    WORK_FRAGMENT,
    WORKS,
} Work;

enum {
    LATENCY_BUCKETS = 14,
    STATUS_CODES = 600
};

/* All zeroes at the start. */
typedef struct {
    atomic_uint_least64_t requests[WORKS][STATUS_CODES];
    atomic_uint_least64_t latencies[WORKS][LATENCY_BUCKETS + 1];
    atomic_uint_least64_t nanoseconds[WORKS];
    atomic_uint_least64_t bytes;
} Metrics;

void metrics_count(Metrics *metrics, Work work, unsigned status, uint64_t bytes, int64_t duration);
void metrics_write(const Metrics *metrics, Buffer *out);

/* Appends a metric that is one number. It is a counter if its name ends in "_total". */
void metric_write(Buffer *out, const char *name, double value, const char *help);

#endif
