#include "http/exchange.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/digits.h"
#include "http/reply.h"

enum {
    MOST_PARAMETERS = 10000,
};

/* By the number of their bit. */
static const char *const method_names[] = {"GET", "HEAD", "POST", "PUT", "DELETE", "OPTIONS"};

void methods_write(Buffer *out, unsigned methods)
{
    for (size_t i = 0; i < COUNT_OF(method_names); i++)
        if (methods >> i & 1)
            buffer_printf(out, "%s%s", method_names[i], methods >> (i + 1) ? ", " : "");
}

/* A target may be a whole URL, as it is for a proxy. */
static Span without_origin(Span target)
{
    if (!span_starts_with_any_case(target, SPAN("http://")) &&
        !span_starts_with_any_case(target, SPAN("https://")))
        return target;
    const char *path = strchr(strchr(target.data, ':') + 3, '/');
    return span_of(path ? path : "/");
}

bool exchange_take_line(Exchange *exchange, const char *method, const char *version)
{
    for (size_t i = 0; i < COUNT_OF(method_names); i++)
        if (strcmp(method, method_names[i]) == 0)
            exchange->method = 1U << i;
    Span name = span_of(method), protocol = span_of(version);
    if (!arena_keep(&exchange->arena, &name, &exchange->error) ||
        !arena_keep(&exchange->arena, &protocol, &exchange->error))
        return false;
    exchange->method_name = name;
    exchange->version = protocol;
    Span query = exchange->target = without_origin(exchange->target);
    exchange->path = span_cut(&query, '?');
    return exchange_take_form(exchange, query);
}

static bool decode(Exchange *exchange, Span *text)
{
    char *copy = arena_bytes(&exchange->arena, text->size + 1, &exchange->error);
    if (!copy)
        return false;
    if (text->size)
        memcpy(copy, text->data, text->size);
    *text = (Span){copy, form_decode(copy, text->size)};
    copy[text->size] = '\0';
    return true;
}

bool exchange_take_form(Exchange *exchange, Span form)
{
    while (form.size) {
        Pair pair = {.value = span_cut(&form, '&')};
        pair.name = span_cut(&pair.value, '=');
        if (exchange->parameters.count == MOST_PARAMETERS)
            return refuse(exchange, MHD_HTTP_CONTENT_TOO_LARGE,
                          "a request may have %d parameters at most", MOST_PARAMETERS);
        if (!decode(exchange, &pair.name) || !decode(exchange, &pair.value) ||
            !vector_push(&exchange->parameters, pair, &exchange->error))
            return false;
    }
    return true;
}

Span exchange_header(const Exchange *exchange, const char *name)
{
    return span_of(
        exchange->peer ? MHD_lookup_connection_value(exchange->peer, MHD_HEADER_KIND, name) : NULL);
}

bool exchange_parameter(Exchange *exchange, const char *name, Span *value)
{
    *value = (Span){0};
    for (size_t i = 0; i < exchange->parameters.count; i++) {
        if (!span_is(exchange->parameters.items[i].name, name))
            continue;
        if (value->data)
            return refuse(exchange, MHD_HTTP_BAD_REQUEST, "the parameter '%s' is given twice",
                          name);
        *value = exchange->parameters.items[i].value;
    }
    return true;
}

bool exchange_switch(const Exchange *exchange, const char *name)
{
    for (size_t i = 0; i < exchange->parameters.count; i++) {
        const Pair *pair = &exchange->parameters.items[i];
        if (span_is(pair->name, name))
            return !span_is(pair->value, "0") && !span_is(pair->value, "false");
    }
    return false;
}

static bool check_string(Exchange *exchange, const char *name, Span value)
{
    return !value.data || strlen(value.data) == value.size ||
           refuse(exchange, MHD_HTTP_BAD_REQUEST, "the parameter '%s' holds a zero byte", name);
}

bool exchange_string(Exchange *exchange, const char *name, const char **value)
{
    Span text;
    bool sound = exchange_parameter(exchange, name, &text) && check_string(exchange, name, text);
    *value = text.data;
    return sound;
}

bool exchange_strings(Exchange *exchange, const char *name, const char *const **values,
                      size_t *count)
{
    const char **list =
        arena_alloc(&exchange->arena, exchange->parameters.count, sizeof *list, &exchange->error);
    *values = list;
    *count = 0;
    for (size_t i = 0; list && i < exchange->parameters.count; i++) {
        const Pair *pair = &exchange->parameters.items[i];
        /* Forms send the fields that were left empty too. */
        if (!span_is(pair->name, name) || !pair->value.size)
            continue;
        if (!check_string(exchange, name, pair->value))
            return false;
        list[(*count)++] = pair->value.data;
    }
    return list;
}

const char *exchange_keep(Exchange *exchange, Buffer *text)
{
    Span kept = buffer_span(text);
    bool whole = buffer_check(text, &exchange->error) &&
                 arena_keep(&exchange->arena, &kept, &exchange->error);
    buffer_free(text);
    return whole ? kept.data : NULL;
}

const char *exchange_url(Exchange *exchange, Span path)
{
    const Site *site = exchange->site;
    Span host = exchange_header(exchange, "Host");
    bool secure = site->options.certificate ||
                  span_is(exchange_header(exchange, "X-Forwarded-Proto"), "https");
    Buffer url = {0};
    buffer_puts(&url, secure ? "https://" : "http://");
    url_encode(&url, host.size ? host : span_of(site->listener.authority), ":[]");
    url_encode(&url, path, "%/?&=+:,;@!$'()*");
    return exchange_keep(exchange, &url);
}

bool exchange_take_slot(Exchange *exchange, Slots *slots)
{
    exchange->slots = slots_take(slots) ? slots : NULL;
    return exchange->slots ||
           refuse(exchange, MHD_HTTP_SERVICE_UNAVAILABLE,
                  "the server is at its limit of %zu %s at once", slots->limit,
                  slots == &exchange->site->writes ? "writes" : "reads") ||
           advise(exchange, "try again, or allow more with --max-queries");
}

void exchange_give_slot(Exchange *exchange)
{
    if (exchange->slots)
        slots_give(exchange->slots);
    exchange->slots = NULL;
}

static bool take_limits(Exchange *exchange, SeptetQueryOptions *options)
{
    const ServerOptions *server = &exchange->site->options;
    const char *timeout;
    *options = (SeptetQueryOptions){
        .size = sizeof *options,
        .flags = server->union_graph ? SEPTET_QUERY_UNION : 0,
        .timeout = server->timeout,
        .memory = server->memory,
        .cancel = exchange->cancel,
        .remote_hosts = exchange->site->remote_hosts,
    };
    if (!exchange_string(exchange, "timeout", &timeout))
        return false;
    /* Clients of other stores send 0, or nothing, for no wish of their own. */
    double seconds = timeout ? strtod(timeout, NULL) : 0;
    if (seconds > 0 && seconds < options->timeout)
        options->timeout = seconds;
    return true;
}

bool exchange_writing(Exchange *exchange, SeptetQueryOptions *options)
{
    Span revision;
    return take_limits(exchange, options) && exchange_parameter(exchange, "revision", &revision) &&
           (!revision.size ||
            refuse(exchange, MHD_HTTP_BAD_REQUEST, "a write cannot be made to a given revision")) &&
           exchange_take_slot(exchange, &exchange->site->writes);
}

static SeptetSnapshot *take_snapshot(Exchange *exchange, const char *revision)
{
    Site *site = exchange->site;
    if (!revision || !*revision)
        return septet_snapshot(site->store, &exchange->cause);
    uint64_t number;
    SeptetSnapshot *held =
        exchange->work == WORK_FRAGMENT && digits_read(span_of(revision), &number)
            ? leases_borrow(&site->leases, number)
            : NULL;
    return held ? held : septet_snapshot_at(site->store, revision, &exchange->cause);
}

bool exchange_reading(Exchange *exchange, SeptetQueryOptions *options)
{
    const char *revision;
    if (!take_limits(exchange, options) || !exchange_string(exchange, "revision", &revision) ||
        !exchange_take_slot(exchange, &exchange->site->reads))
        return false;
    exchange->snapshot = take_snapshot(exchange, revision);
    options->snapshot = exchange->snapshot;
    return exchange->snapshot && reply_header(exchange, "Septet-Revision", "%" PRIu64,
                                              septet_snapshot_revision(exchange->snapshot));
}

static void record(const Exchange *exchange, const char *client, bool whole)
{
    const Reply *reply = &exchange->reply;
    Access access = {
        .client = client,
        .method = exchange->method_name,
        .target = exchange->target,
        .version = exchange->version,
        .status = reply->status && (whole || reply->broken) ? reply->status : STATUS_HUNG_UP,
        .bytes = exchange->method == METHOD_HEAD ? 0 : reply->bytes,
        .duration = clock_now() - exchange->began,
    };
    metrics_count(&exchange->site->metrics, exchange->work, access.status, access.bytes,
                  access.duration);
    access_log_add(&exchange->site->log, &access);
}

void exchange_end(Exchange *exchange, const char *client, bool whole)
{
    if (exchange->method_name.size)
        record(exchange, client, whole);
    reply_free(&exchange->reply);
    exchange_give_slot(exchange);
    if (exchange->snapshot)
        leases_give(&exchange->site->leases, exchange->snapshot, exchange->has_next_page);
    septet_error_free(exchange->cause);
    buffer_free(&exchange->body);
    vector_free(&exchange->parameters);
    arena_free(&exchange->arena);
    *exchange = (Exchange){.site = exchange->site, .cancel = exchange->cancel, .moved = true};
}
