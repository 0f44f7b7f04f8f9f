/* For those who run the server. Neither route waits for a query, so both answer under any load. */
#include "http/reply.h"
#include "http/routes.h"

bool route_health(Exchange *exchange)
{
    return reply_bytes(exchange, SPAN("ok\n"), "text/plain");
}

bool route_metrics(Exchange *exchange)
{
    Site *site = exchange->site;
    size_t reads, writes, waiting_reads, waiting_writes;
    slots_count(&site->reads, &reads, &waiting_reads);
    slots_count(&site->writes, &writes, &waiting_writes);
    SeptetCounters pool = {sizeof pool};
    septet_counters(site->store, &pool);
    const struct {
        const char *name;
        uint64_t value;
        const char *help;
    } numbers[] = {
        {"connections", site->connections, "Open connections."},
        {"running_requests", reads + writes, "Requests that work on the store."},
        {"waiting_requests", waiting_reads + waiting_writes,
         "Requests that wait for their turn at that."},
        {"write_queue_length", writes,
         "Running requests that write, or wait for the one that does."},
        {"parked_answers", site->parked, "Answers that wait for their clients to read on."},
        {"dropped_log_lines_total", site->log.dropped, "Lines that the log's reader missed."},
        {"pool_hits_total", pool.hits, "Pages that the buffer pool had."},
        {"pool_misses_total", pool.misses, "Pages that it had to read."},
        {"pool_written_pages_total", pool.written, "Pages that were written."},
        {"pool_pages", pool.cached, "Pages that it holds."},
        {"pool_frames", pool.frames, "Pages that it can hold."},
        {"pool_pins", pool.pinned, "Holds on its pages."},
        {"pool_queue_length", pool.waiting, "Reads that wait for a frame or for the disk."},
    };
    Buffer *out = &exchange->reply.text;
    metrics_write(&site->metrics, out);
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        metric_write(out, numbers[i].name, (double)numbers[i].value, numbers[i].help);
    metric_write(out, "pool_hit_ratio", (double)pool.hits / (double)MAX(pool.hits + pool.misses, 1),
                 "Hits among all pages that were asked for.");
    return reply_text(exchange, MHD_HTTP_OK, "text/plain; version=0.0.4; charset=utf-8");
}
