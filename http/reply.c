#include "http/reply.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "base/clock.h"
#include "base/width.h"
#include "http/connection.h"

#define HELD_BYTES (256 * KIB)
#define HELD_TIME (100 * MILLISECOND)
#define STREAM_BLOCK (64 * KIB)

/* An answer holds other people's data, and RDF/XML can spell a script. Only the workbench sets a
 * policy that lets one run. */
#define POLICY_HEADER "Content-Security-Policy"
#define POLICY_FOR_DATA "default-src 'none'; frame-ancestors 'none'"

bool reply_header(Exchange *exchange, const char *name, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    size_t size = (size_t)vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    char *value = arena_bytes(&exchange->arena, size + 1, &exchange->error);
    if (!value)
        return false;
    va_start(arguments, format);
    vsnprintf(value, size + 1, format, arguments);
    va_end(arguments);
    Pair header = {span_of(name), {value, size}};
    return vector_push(&exchange->reply.headers, header, &exchange->error);
}

static bool add_headers(Exchange *exchange, struct MHD_Response *response)
{
    const Reply *reply = &exchange->reply;
    bool added = MHD_add_response_header(response, "X-Content-Type-Options", "nosniff") &&
                 MHD_add_response_header(response, "Vary", "Accept, Origin");
    for (size_t i = 0; added && i < reply->headers.count; i++)
        added = MHD_add_response_header(response, reply->headers.items[i].name.data,
                                        reply->headers.items[i].value.data);
    if (added && !MHD_get_response_header(response, POLICY_HEADER))
        added = MHD_add_response_header(response, POLICY_HEADER, POLICY_FOR_DATA);
    if (added && exchange->site->stopping)
        added = MHD_add_response_header(response, "Connection", "close");
    if (!added || !reply->media_type)
        return added;
    Span type = span_of(reply->media_type);
    bool lacks_charset = span_starts_with(type, SPAN("text/")) && !span_contains(type, SPAN(";"));
    char full[128];
    snprintf(full, sizeof full, "%s%s", reply->media_type, lacks_charset ? "; charset=utf-8" : "");
    return MHD_add_response_header(response, "Content-Type", full);
}

static bool take_response(Exchange *exchange, unsigned status, struct MHD_Response *response)
{
    if (!response || !add_headers(exchange, response)) {
        if (response)
            MHD_destroy_response(response);
        return fail(&exchange->error, STATUS_NO_MEMORY, "cannot make the reply");
    }
    exchange->reply.status = status;
    exchange->reply.response = response;
    return true;
}

static bool reply_whole(Exchange *exchange, unsigned status, Span body, const char *media_type)
{
    /* The client's next request may come before this thread is back from sending. */
    exchange_give_slot(exchange);
    exchange->reply.media_type = media_type;
    exchange->reply.bytes = body.size;
    return take_response(
        exchange, status,
        MHD_create_response_from_buffer(body.size, (void *)body.data, MHD_RESPMEM_PERSISTENT));
}

bool reply_text(Exchange *exchange, unsigned status, const char *media_type)
{
    const Buffer *text = &exchange->reply.text;
    return buffer_check(text, &exchange->error) &&
           reply_whole(exchange, status, buffer_span(text), media_type);
}

bool reply_bytes(Exchange *exchange, Span bytes, const char *media_type)
{
    return reply_whole(exchange, MHD_HTTP_OK, bytes, media_type);
}

static void read_on(Exchange *exchange)
{
    Reply *reply = &exchange->reply;
    if (!exchange->slots) {
        exchange->slots = &exchange->site->reads;
        slots_force(exchange->slots);
    }
    SeptetText chunk;
    if (septet_answer_read(reply->answer, &chunk, &exchange->cause))
        reply->pending = (Span){chunk.data, chunk.size};
    else
        reply_failure(exchange);
}

static ssize_t give_bytes(void *context, uint64_t position, char *into, size_t room)
{
    (void)position;
    Exchange *exchange = context;
    Reply *reply = &exchange->reply;
    if (!reply->pending.size && reply->answer && !reply->broken)
        read_on(exchange);
    if (!reply->pending.size) {
        if (exchange->phase == PHASE_RUNNING)
            return 0;
        exchange_give_slot(exchange);
        return reply->broken ? MHD_CONTENT_READER_END_WITH_ERROR : MHD_CONTENT_READER_END_OF_STREAM;
    }
    size_t size = MIN(room, reply->pending.size);
    memcpy(into, reply->pending.data, size);
    reply->pending = span_after(reply->pending, size);
    reply->bytes += size;
    exchange->moved = true;
    return (ssize_t)size;
}

static bool begin_stream(Exchange *exchange)
{
    Reply *reply = &exchange->reply;
    reply->pending = buffer_span(&reply->text);
    reply->streams = buffer_check(&reply->text, &exchange->error) &&
                     take_response(exchange, MHD_HTTP_OK,
                                   MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, STREAM_BLOCK,
                                                                     give_bytes, exchange, NULL));
    /* libmicrohttpd 0.9.75 would send the last chunk of a body that is not there. */
    if (reply->streams && exchange->method == METHOD_HEAD)
        MHD_set_response_options(reply->response, MHD_RF_HTTP_VERSION_1_0_ONLY, MHD_RO_END);
    return reply->streams;
}

bool reply_answer(Exchange *exchange, const char *media_type)
{
    Reply *reply = &exchange->reply;
    reply->media_type = media_type;
    int64_t until = 0;
    do {
        SeptetText chunk;
        if (!septet_answer_read(reply->answer, &chunk, &exchange->cause))
            return false;
        if (!chunk.size)
            return reply_text(exchange, MHD_HTTP_OK, media_type);
        buffer_append(&reply->text, (Span){chunk.data, chunk.size});
        until = until ? until : clock_now() + HELD_TIME;
    } while (reply->text.size < HELD_BYTES && clock_now() < until);
    return begin_stream(exchange);
}

bool reply_push(void *exchange, SeptetText chunk)
{
    Exchange *self = exchange;
    Reply *reply = &self->reply;
    if (reply->streams) {
        reply->pending = (Span){chunk.data, chunk.size};
    } else {
        buffer_append(&reply->text, (Span){chunk.data, chunk.size});
        if (reply->text.size < HELD_BYTES)
            return !reply->text.refused;
        if (!begin_stream(self) || self->method == METHOD_HEAD)
            return false;
    }
    while (reply->pending.size && connection_advance(self))
        continue;
    bool sent = !reply->pending.size;
    reply->pending = (Span){0};
    return sent;
}

bool reply_end_pushing(Exchange *exchange)
{
    return exchange->reply.streams || reply_text(exchange, MHD_HTTP_OK, exchange->reply.media_type);
}

static unsigned status_of(const Exchange *exchange, SeptetStatus status)
{
    static const unsigned statuses[] = {
        [SEPTET_BAD_INPUT] = MHD_HTTP_BAD_REQUEST,
        [SEPTET_BAD_USAGE] = MHD_HTTP_BAD_REQUEST,
        [SEPTET_MISSING] = MHD_HTTP_NOT_FOUND,
        [SEPTET_LOCKED] = MHD_HTTP_SERVICE_UNAVAILABLE,
        [SEPTET_DAMAGED] = MHD_HTTP_INTERNAL_SERVER_ERROR,
        [SEPTET_IO] = MHD_HTTP_INTERNAL_SERVER_ERROR,
        [SEPTET_LIMIT] = MHD_HTTP_CONTENT_TOO_LARGE,
        [SEPTET_NO_MEMORY] = MHD_HTTP_SERVICE_UNAVAILABLE,
        [SEPTET_TIMEOUT] = MHD_HTTP_SERVICE_UNAVAILABLE,
        [SEPTET_CANCELLED] = MHD_HTTP_SERVICE_UNAVAILABLE,
        [SEPTET_IN_DOUBT] = MHD_HTTP_GATEWAY_TIMEOUT,
        [SEPTET_UNAVAILABLE] = MHD_HTTP_SERVICE_UNAVAILABLE,
    };
    if (exchange->refusal)
        return exchange->refusal;
    if (status == SEPTET_CANCELLED && !exchange->site->stopping)
        return STATUS_HUNG_UP;
    return status && status < COUNT_OF(statuses) ? statuses[status]
                                                 : MHD_HTTP_INTERNAL_SERVER_ERROR;
}

static void write_json(Buffer *out, unsigned status, const SeptetError *failure)
{
    buffer_printf(out, "{\"error\":{\"status\":%u,\"message\":", status);
    json_put_string(out, span_of(failure->message));
    buffer_puts(out, ",\"hint\":");
    json_put_string(out, span_of(failure->hint));
    buffer_printf(out, ",\"line\":%" PRIu64 ",\"column\":%" PRIu64 ",\"excerpt\":", failure->line,
                  failure->column);
    json_put_string(out, span_of(failure->excerpt));
    buffer_puts(out, "}}\n");
}

static void write_plain(Buffer *out, const SeptetError *failure)
{
    if (failure->line)
        buffer_printf(out, "%s:%" PRIu64 ":%" PRIu64 ": ", failure->file, failure->line,
                      failure->column);
    buffer_printf(out, "%s\n", failure->message);
    if (*failure->excerpt) {
        size_t indent = text_width((Span){failure->excerpt, failure->caret});
        buffer_printf(out, "  %s\n  %*s^\n", failure->excerpt, (int)indent, "");
    }
    if (*failure->hint)
        buffer_printf(out, "hint: %s\n", failure->hint);
}

void reply_failure(Exchange *exchange)
{
    /* A refusal of the server's own is what made the library fail, if both are there. */
    const Error *own = &exchange->error;
    SeptetError failure = {(SeptetStatus)own->status, own->message, own->hint, "", .excerpt = ""};
    if (exchange->cause && !exchange->refusal)
        failure = *exchange->cause;
    /* The loader's hints name flags that only the command line has. */
    if (exchange->uploads && failure.status == SEPTET_BAD_INPUT && !exchange->refusal &&
        strstr(failure.hint, "--"))
        failure.hint = "mend the data, or name its format and charset in Content-Type; "
                       "only 'septet load' can skip bad statements";
    Reply *reply = &exchange->reply;
    unsigned status = status_of(exchange, failure.status);
    if (reply->streams) {
        /* The head of a HEAD is the whole reply. Otherwise only the log can be told. */
        reply->broken = exchange->method != METHOD_HEAD;
        reply->status = reply->broken && reply->queued ? status : reply->status;
        return;
    }
    bool json = span_contains(exchange_header(exchange, "Accept"), SPAN("json"));
    buffer_free(&reply->text);
    if (json)
        write_json(&reply->text, status, &failure);
    else
        write_plain(&reply->text, &failure);
    if (status != MHD_HTTP_SERVICE_UNAVAILABLE || reply_header(exchange, "Retry-After", "1"))
        reply_text(exchange, status, json ? "application/json" : "text/plain");
}

void reply_free(Reply *reply)
{
    if (reply->response)
        MHD_destroy_response(reply->response);
    septet_answer_free(reply->answer);
    buffer_free(&reply->text);
    vector_free(&reply->headers);
}
