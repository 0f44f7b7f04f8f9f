#include "http/metrics.h"

#include <inttypes.h>

#include "base/clock.h"

static const char *const work_names[WORKS] = {"other", "query", "update", "store", "fragment"};

/* In seconds. */
static const double bounds[LATENCY_BUCKETS] = {0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025,
                                               0.05,    0.1,    0.25,  1,      5,     30,   300};

void metrics_count(Metrics *metrics, Work work, unsigned status, uint64_t bytes, int64_t duration)
{
    size_t bucket = 0;
    while (bucket < LATENCY_BUCKETS && (double)duration > bounds[bucket] * SECOND)
        bucket++;
    metrics->requests[work][status]++;
    metrics->latencies[work][bucket]++;
    metrics->nanoseconds[work] += (uint64_t)duration;
    metrics->bytes += bytes;
}

static void write_head(Buffer *out, const char *name, const char *type, const char *help)
{
    buffer_printf(out, "# HELP septet_%s %s\n# TYPE septet_%s %s\n", name, help, name, type);
}

void metric_write(Buffer *out, const char *name, double value, const char *help)
{
    write_head(out, name, span_ends_with(span_of(name), SPAN("_total")) ? "counter" : "gauge",
               help);
    buffer_printf(out, "septet_%s %.15g\n", name, value);
}

static void write_latencies(const Metrics *metrics, Work work, Buffer *out)
{
    const char *name = "septet_request_duration_seconds", *kind = work_names[work];
    uint64_t count = 0;
    for (size_t i = 0; i < LATENCY_BUCKETS; i++) {
        count += metrics->latencies[work][i];
        buffer_printf(out, "%s_bucket{kind=\"%s\",le=\"%g\"} %" PRIu64 "\n", name, kind, bounds[i],
                      count);
    }
    count += metrics->latencies[work][LATENCY_BUCKETS];
    buffer_printf(out, "%s_bucket{kind=\"%s\",le=\"+Inf\"} %" PRIu64 "\n", name, kind, count);
    buffer_printf(out, "%s_sum{kind=\"%s\"} %.6f\n", name, kind,
                  (double)metrics->nanoseconds[work] / SECOND);
    buffer_printf(out, "%s_count{kind=\"%s\"} %" PRIu64 "\n", name, kind, count);
}

void metrics_write(const Metrics *metrics, Buffer *out)
{
    write_head(out, "requests_total", "counter", "Requests that have ended.");
    for (Work work = 0; work < WORKS; work++)
        for (unsigned status = 0; status < STATUS_CODES; status++) {
            uint64_t count = metrics->requests[work][status];
            if (count)
                buffer_printf(out, "septet_requests_total{kind=\"%s\",status=\"%u\"} %" PRIu64 "\n",
                              work_names[work], status, count);
        }
    write_head(out, "request_duration_seconds", "histogram",
               "From a request's first line to its answer's last byte.");
    for (Work work = 0; work < WORKS; work++)
        write_latencies(metrics, work, out);
    metric_write(out, "sent_bytes_total", (double)metrics->bytes, "Bytes in answers' bodies.");
}
