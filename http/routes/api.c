/* What no standard route tells: the store's summary and its history. The workbench uses them. */
#include <inttypes.h>

#include "http/reply.h"
#include "http/routes.h"

static bool reply_json(Exchange *exchange)
{
    return reply_text(exchange, MHD_HTTP_OK, "application/json");
}

static const char *truth(bool value)
{
    return value ? "true" : "false";
}

bool route_info(Exchange *exchange)
{
    SeptetQueryOptions options;
    SeptetInfo *info = exchange_reading(exchange, &options)
                           ? septet_info(exchange->snapshot, &exchange->cause)
                           : NULL;
    if (!info)
        return false;
    const ServerOptions *server = &exchange->site->options;
    Buffer *out = &exchange->reply.text;
    buffer_printf(out, "{\"version\":\"%s\",\"writable\":%s,\"needs_token\":%s,\"union\":%s,",
                  septet_version(), truth(server->writable), truth(server->token),
                  truth(server->union_graph));
    buffer_printf(out,
                  "\"triples\":%" PRIu64 ",\"graphs\":%" PRIu64 ",\"terms\":%" PRIu64
                  ",\"revision\":%" PRIu64 ",\"bytes\":%" PRIu64 ",\"prefixes\":{",
                  info->triples, info->graphs, info->terms, info->revision, info->bytes);
    septet_info_free(info);
    SeptetText name, iri;
    for (size_t i = 0; septet_snapshot_prefix(exchange->snapshot, i, &name, &iri); i++) {
        buffer_puts(out, i ? "," : "");
        json_put_string(out, (Span){name.data, name.size});
        buffer_put(out, ':');
        json_put_string(out, (Span){iri.data, iri.size});
    }
    buffer_puts(out, "}}\n");
    return reply_json(exchange);
}

bool route_keywords(Exchange *exchange)
{
    Buffer *out = &exchange->reply.text;
    for (size_t i = 0; septet_keyword(i); i++) {
        buffer_put(out, i ? ',' : '[');
        json_put_string(out, span_of(septet_keyword(i)));
    }
    buffer_puts(out, "]\n");
    return reply_json(exchange);
}

static void write_revision(Buffer *out, const SeptetRevision *revision)
{
    buffer_printf(out,
                  "{\"revision\":%" PRIu64 ",\"time\":%.3f,\"triples\":%" PRIu64
                  ",\"added\":%" PRIu64 ",\"removed\":%" PRIu64 ",\"tags\":[",
                  revision->number, revision->time, revision->triples, revision->added,
                  revision->removed);
    for (size_t i = 0; i < revision->tag_count; i++) {
        buffer_puts(out, i ? "," : "");
        json_put_string(out, span_of(revision->tags[i]));
    }
    buffer_puts(out, "]}");
}

bool route_revisions(Exchange *exchange)
{
    if (!exchange_take_slot(exchange, &exchange->site->reads))
        return false;
    SeptetHistory *history = septet_history(exchange->site->store, &exchange->cause);
    if (!history)
        return false;
    Buffer *out = &exchange->reply.text;
    buffer_puts(out, "{\"revisions\":[");
    for (size_t i = 0; i < history->count; i++) {
        buffer_puts(out, i ? ",\n" : "");
        write_revision(out, history->revisions[i]);
    }
    buffer_puts(out, "]}\n");
    septet_history_free(history);
    return reply_json(exchange);
}

bool route_diff(Exchange *exchange)
{
    const char *from, *to;
    if (!exchange_string(exchange, "from", &from) || !exchange_string(exchange, "to", &to))
        return false;
    if (!from)
        return refuse(exchange, MHD_HTTP_BAD_REQUEST, "a diff needs the parameter 'from'");
    Site *site = exchange->site;
    SeptetCareOptions options = {sizeof options, .memory = site->options.memory,
                                 .cancel = exchange->cancel};
    exchange->reply.media_type = "text/rdf-patch";
    return exchange_take_slot(exchange, &site->reads) &&
           septet_diff(site->store, from, to, reply_push, exchange, &options, &exchange->cause) &&
           reply_end_pushing(exchange);
}
