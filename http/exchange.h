/* One request and its reply. It belongs to the thread that has its connection.
 *
 *     NONE -> HEAD -> RECEIVING -> READY -> RUNNING -> ANSWERED -> NONE
 *
 * A refusal leads straight to ANSWERED, and an upload is READY as soon as its head is there.
 *
 * A function here, in reply.h or in a route that gives false has left the reason in the exchange:
 * in `cause` if the library failed, or else in `error`.
 */
#ifndef HTTP_EXCHANGE_H
#define HTTP_EXCHANGE_H

#include <microhttpd.h>

#include "base/arena.h"
#include "base/vector.h"
#include "http/fields.h"
#include "http/site.h"

typedef enum {
    PHASE_NONE,
    PHASE_HEAD,      /* the first line has come */
    PHASE_RECEIVING, /* the body is being gathered */
    PHASE_READY,     /* the route is due */
    PHASE_RUNNING,
    PHASE_ANSWERED, /* what is left of the body is dropped, and the reply is sent */
} Phase;

typedef enum {
    METHOD_GET = 1 << 0,
    METHOD_HEAD = 1 << 1,
    METHOD_POST = 1 << 2,
    METHOD_PUT = 1 << 3,
    METHOD_DELETE = 1 << 4,
    METHOD_OPTIONS = 1 << 5,
    METHODS_READING = METHOD_GET | METHOD_HEAD,
} Method;

/* A zero byte follows both, unless the value is the body. */
typedef struct {
    Span name, value;
} Pair;

typedef struct {
    unsigned status;
    const char *media_type;
    VECTOR(Pair) headers;
    Buffer text;          /* the body, or its start */
    Span pending;         /* of a stream: what is next to be sent */
    bool streams;         /* the body's size was not known when the head was made */
    bool broken;          /* the stream must not end as a whole one does */
    bool queued;          /* libmicrohttpd has it */
    SeptetAnswer *answer; /* gives the rest of a stream */
    uint64_t bytes;       /* of the body, so far */
    struct MHD_Response *response;
} Reply;

typedef struct {
    Site *site;
    struct MHD_Connection *peer; /* NULL once the client is gone */
    SeptetCancel *cancel;
    Phase phase;
    int64_t began;
    bool moved; /* the client has shown life since this was last cleared */
    Arena arena;

    Method method; /* 0 for an unknown one */
    Span method_name, version;
    Span target, path; /* as they were sent; the path has no query string */
    VECTOR(Pair) parameters;
    const struct Route *route;
    Work work;
    Slots *slots; /* the site's reads or writes, while it counts among them */

    Buffer body; /* all of it, or of an upload what has come and has not been read */
    size_t body_taken;
    uint64_t body_size, body_limit;
    bool body_ended;
    bool uploads;
    bool has_next_page; /* so the snapshot is worth holding */

    SeptetSnapshot *snapshot; /* that the request reads */
    Reply reply;

    SeptetError *cause;
    Error error;
    unsigned refusal; /* the status for the failure, or 0 to go by its kind */
} Exchange;

/* `return refuse(exchange, 404, "format", ...)` fails with that status. */
#define refuse(exchange, status, ...) \
    ((exchange)->refusal = (status), fail(&(exchange)->error, STATUS_BAD_INPUT, __VA_ARGS__))

/* Adds a hint to a refusal, as in `return refuse(...) || advise(exchange, "format", ...)`. */
#define advise(exchange, ...) (error_hint(&(exchange)->error, __VA_ARGS__), false)

/* Keeps the parts of the request's first line, and takes the target apart. */
bool exchange_take_line(Exchange *exchange, const char *method, const char *version);

/* Appends the names of a set of methods, with commas. */
void methods_write(Buffer *out, unsigned methods);

/* Adds the parameters of a query string or a form. */
bool exchange_take_form(Exchange *exchange, Span form);

/* Its `data` is NULL if there is no such header. It lasts until the body is read or bytes are
 * pushed, when the client may go away. */
Span exchange_header(const Exchange *exchange, const char *name);

/* A parameter that may come once at most. Its `data` is NULL if it is absent. */
bool exchange_parameter(Exchange *exchange, const char *name, Span *value);

/* The same, as a string. */
bool exchange_string(Exchange *exchange, const char *name, const char **value);

/* Whether a parameter is there, with any value but "0" and "false". */
bool exchange_switch(const Exchange *exchange, const char *name);

/* All values of a parameter. */
bool exchange_strings(Exchange *exchange, const char *name, const char *const **values,
                      size_t *count);

/* Frees the buffer, and gives its text as a string that lasts as long as the exchange, or NULL. */
const char *exchange_keep(Exchange *exchange, Buffer *text);

/* The URL by which this client reaches `path`, fit to be an IRI; or NULL. */
const char *exchange_url(Exchange *exchange, Span path);

/* Counts the request among the site's reads or writes. It is refused if there are too many. */
bool exchange_take_slot(Exchange *exchange, Slots *slots);
void exchange_give_slot(Exchange *exchange);

/* Each takes a slot, and gives options within the server's limits, with the request's `timeout`.
 * For reading they have the snapshot of its `revision`; a write refuses that parameter. */
bool exchange_writing(Exchange *exchange, SeptetQueryOptions *options);
bool exchange_reading(Exchange *exchange, SeptetQueryOptions *options);

/* Logs and counts the request, frees what it holds, and leaves the exchange in PHASE_NONE. */
void exchange_end(Exchange *exchange, const char *client, bool whole);

#endif
