#include "http/connection.h"

#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/digits.h"
#include "http/reply.h"
#include "http/routes.h"

/* For a request's head, and then for the bytes on their way. It is cleared for each request. */
#define CONNECTION_MEMORY (128 * KIB)

/* A client that is still sending does not see its refusal. So this much is read and dropped. */
#define MOST_DROPPED (64 * MIB)

#define SURPLUS_PATIENCE (2 * SECOND)

enum {
    /* Connections past the limit that are kept just long enough to be told so. */
    MOST_SURPLUS = 64,
    WAIT_MILLISECONDS = 50,
};

struct Connection {
    Connections *all;
    Connection *next, **link; /* `link` is NULL outside the set */
    int socket;
    char client[INET6_ADDRSTRLEN];
    bool surplus;

    pthread_mutex_t turn; /* held by the thread that has the connection */
    struct MHD_Daemon *daemon;
    int events; /* the daemon's epoll */
    bool armed_before, closed;
    bool parked_answer;
    int64_t due; /* when the client will have kept it waiting too long */
    uint64_t dropped;
    Exchange exchange;

    /* For the watch. */
    SeptetCancel *cancel;
    _Atomic int64_t parked_until; /* 0 while a thread has the connection */
    atomic_bool has_request;
    atomic_bool abandoned;
    bool seen_working;
};

/* ---- What libmicrohttpd calls ------------------------------------------------------------- */

static void *on_first_line(void *context, const char *target, struct MHD_Connection *peer)
{
    Connection *connection = context;
    Exchange *exchange = &connection->exchange;
    connection->has_request = true;
    connection->dropped = 0;
    exchange->peer = peer;
    exchange->phase = PHASE_HEAD;
    exchange->began = clock_now();
    exchange->target = span_of(target);
    if (!arena_keep(&exchange->arena, &exchange->target, &exchange->error))
        exchange->target = (Span){0};
    /* Next libmicrohttpd takes the query string apart in place, for a list that is of no use here.
     * If that list outgrows its memory, it never answers. So it is left nothing to take apart. */
    char *mark = target ? strchr(target, '?') : NULL;
    if (mark)
        mark[1] = '\0';
    return exchange;
}

static void refuse_now(Exchange *exchange)
{
    reply_failure(exchange);
    exchange->phase = PHASE_ANSWERED;
}

static bool check_room(Connection *connection)
{
    Exchange *exchange = &connection->exchange;
    if (!connection->surplus && !exchange->site->stopping)
        return true;
    if (!connection->surplus)
        return refuse(exchange, MHD_HTTP_SERVICE_UNAVAILABLE, "the server is stopping");
    return reply_header(exchange, "Connection", "close") &&
           (refuse(exchange, MHD_HTTP_SERVICE_UNAVAILABLE, "the server has too many connections") ||
            advise(exchange, "try again, or allow more with --max-connections"));
}

static bool check_size(Exchange *exchange, uint64_t size)
{
    return size <= exchange->body_limit ||
           refuse(exchange, MHD_HTTP_CONTENT_TOO_LARGE,
                  "the body is larger than the limit of %" PRIu64 " bytes", exchange->body_limit) ||
           advise(exchange, "allow more with %s",
                  exchange->uploads ? "--max-upload" : "--max-body");
}

static enum MHD_Result queue_reply(Exchange *exchange)
{
    Reply *reply = &exchange->reply;
    if (!reply->response)
        return exchange->phase == PHASE_ANSWERED ? MHD_NO : MHD_YES;
    reply->queued = exchange->moved = true;
    return MHD_queue_response(exchange->peer, reply->status, reply->response);
}

static enum MHD_Result on_head(Connection *connection, const char *method, const char *version)
{
    Exchange *exchange = &connection->exchange;
    uint64_t size;
    if (!digits_read(exchange_header(exchange, "Content-Length"), &size))
        size = 0;
    exchange->moved = true;
    if (exchange_take_line(exchange, method, version) && route_admit(exchange) &&
        check_room(connection) && check_size(exchange, size)) {
        exchange->phase = exchange->uploads ? PHASE_READY : PHASE_RECEIVING;
        return MHD_YES;
    }
    refuse_now(exchange);
    /* A reply that is queued now closes the connection. */
    bool at_once = size > MOST_DROPPED || exchange_header(exchange, "Expect").size;
    return at_once ? queue_reply(exchange) : MHD_YES;
}

static enum MHD_Result on_body(Connection *connection, Span bytes)
{
    Exchange *exchange = &connection->exchange;
    if (exchange->phase == PHASE_ANSWERED || exchange->error.status) {
        connection->dropped += bytes.size;
        return connection->dropped <= MOST_DROPPED ? MHD_YES : MHD_NO;
    }
    exchange->moved |= exchange->uploads;
    exchange->body_size += bytes.size;
    buffer_append(&exchange->body, bytes);
    bool kept = check_size(exchange, exchange->body_size) &&
                buffer_check(&exchange->body, &exchange->error);
    if (!kept && !exchange->uploads)
        refuse_now(exchange);
    return MHD_YES;
}

/* Called for the head, for each piece of the body, and then until a reply is queued. */
static enum MHD_Result on_request(void *context, struct MHD_Connection *peer, const char *url,
                                  const char *method, const char *version, const char *data,
                                  size_t *size, void **state)
{
    (void)peer, (void)url, (void)state;
    Connection *connection = context;
    Exchange *exchange = &connection->exchange;
    if (exchange->phase == PHASE_HEAD)
        return on_head(connection, method, version);
    if (*size) {
        Span bytes = {data, *size};
        *size = 0;
        return on_body(connection, bytes);
    }
    exchange->body_ended = true;
    if (exchange->phase == PHASE_RECEIVING)
        exchange->phase = PHASE_READY;
    return queue_reply(exchange);
}

static void end_exchange(Connection *connection, bool whole)
{
    exchange_end(&connection->exchange, connection->client, whole);
    connection->has_request = false;
}

static void on_completed(void *context, struct MHD_Connection *peer, void **state,
                         enum MHD_RequestTerminationCode how)
{
    (void)peer, (void)state;
    Connection *connection = context;
    connection->exchange.peer = NULL;
    if (connection->exchange.phase != PHASE_RUNNING)
        end_exchange(connection, how == MHD_REQUEST_TERMINATED_COMPLETED_OK);
}

/* The socket is closed after this, and the watch must not touch it any more. */
static void on_connection(void *context, struct MHD_Connection *peer, void **state,
                          enum MHD_ConnectionNotificationCode change)
{
    (void)peer, (void)state;
    Connection *connection = context;
    if (change != MHD_CONNECTION_NOTIFY_CLOSED)
        return;
    connection->closed = true;
    connection->exchange.peer = NULL;
    pthread_mutex_lock(&connection->all->lock);
    if (connection->link) {
        *connection->link = connection->next;
        if (connection->next)
            connection->next->link = connection->link;
        connection->link = NULL;
        connection->all->site->connections--;
    }
    pthread_mutex_unlock(&connection->all->lock);
}

/* ---- Opening and closing ------------------------------------------------------------------ */

static struct MHD_Daemon *start_daemon(const ServerOptions *options, Connection *connection)
{
    struct MHD_OptionItem tls[] = {
        {MHD_OPTION_HTTPS_MEM_CERT, 0, (void *)options->certificate},
        {MHD_OPTION_HTTPS_MEM_KEY, 0, (void *)options->key},
        {MHD_OPTION_HTTPS_PRIORITIES, 0, (void *)"NORMAL:-VERS-TLS1.0:-VERS-TLS1.1"},
        {MHD_OPTION_END, 0, NULL},
    };
    unsigned flags = MHD_USE_EPOLL | MHD_USE_NO_LISTEN_SOCKET;
    return MHD_start_daemon(options->certificate ? flags | MHD_USE_TLS : flags, 0, NULL, NULL,
                            on_request, connection, /**/
                            MHD_OPTION_URI_LOG_CALLBACK, on_first_line, connection,
                            MHD_OPTION_NOTIFY_COMPLETED, on_completed, connection,
                            MHD_OPTION_NOTIFY_CONNECTION, on_connection, connection,
                            MHD_OPTION_CONNECTION_MEMORY_LIMIT, CONNECTION_MEMORY, MHD_OPTION_ARRAY,
                            options->certificate ? tls : &tls[COUNT_OF(tls) - 1], MHD_OPTION_END);
}

bool connection_check_tls(Site *site, Error *error)
{
    struct MHD_Daemon *daemon = start_daemon(&site->options, NULL);
    if (daemon) {
        MHD_stop_daemon(daemon);
        return true;
    }
    error_set(error, STATUS_BAD_USAGE, "the certificate and the key cannot be used for TLS");
    error_hint(error, "give both as PEM, the key without a password, and one that fits the other");
    return false;
}

static void connection_free(Connection *connection)
{
    if (connection->daemon)
        MHD_stop_daemon(connection->daemon);
    end_exchange(connection, false);
    septet_cancel_free(connection->cancel);
    pthread_mutex_destroy(&connection->turn);
    memory_free(connection);
}

static bool join_set(Connection *connection)
{
    Connections *all = connection->all;
    Site *site = all->site;
    pthread_mutex_lock(&all->lock);
    bool room = !site->stopping && site->connections < site->options.max_connections + MOST_SURPLUS;
    if (room) {
        connection->surplus = site->connections++ >= site->options.max_connections;
        connection->next = all->first;
        connection->link = &all->first;
        if (all->first)
            all->first->link = &connection->next;
        all->first = connection;
    }
    pthread_mutex_unlock(&all->lock);
    return room;
}

Connection *connection_open(Connections *all, int socket, const struct sockaddr *address,
                            socklen_t size)
{
    Error ignored;
    Connection *connection = NEW(Connection, NULL, &ignored);
    if (!connection) {
        close(socket);
        return NULL;
    }
    connection->all = all;
    connection->socket = socket;
    connection->cancel = septet_cancel_new(NULL);
    connection->exchange = (Exchange){all->site, .cancel = connection->cancel, .moved = true};
    pthread_mutex_init(&connection->turn, NULL);
    getnameinfo(address, size, connection->client, sizeof connection->client, NULL, 0,
                NI_NUMERICHOST);
    if (connection->cancel)
        connection->daemon = start_daemon(&all->site->options, connection);
    if (!connection->daemon) {
        close(socket);
    } else if (MHD_add_connection(connection->daemon, socket, address, size) &&
               join_set(connection)) {
        connection->events =
            MHD_get_daemon_info(connection->daemon, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd;
        return connection;
    }
    connection_free(connection);
    return NULL;
}

/* ---- Turns -------------------------------------------------------------------------------- */

/* The daemon has no time-outs, so it names a time only if it has work at once. */
static bool has_work(Connection *connection)
{
    MHD_UNSIGNED_LONG_LONG wait;
    return MHD_get_timeout(connection->daemon, &wait) == MHD_YES;
}

static int64_t deadline(Connection *connection)
{
    int64_t patience = (int64_t)(connection->all->site->options.idle_timeout * SECOND);
    if (connection->exchange.moved)
        connection->due = clock_now() + (connection->surplus ? SURPLUS_PATIENCE : patience);
    connection->exchange.moved = false;
    return connection->due;
}

bool connection_advance(Exchange *exchange)
{
    Connection *connection = CONTAINER_OF(exchange, Connection, exchange);
    if (!exchange->peer || connection->abandoned)
        return fail(&exchange->error, STATUS_CANCELLED, "cancelled");
    if (!has_work(connection)) {
        if (clock_now() > deadline(connection))
            return refuse(exchange, MHD_HTTP_REQUEST_TIMEOUT, "the client was silent for too long");
        poll(&(struct pollfd){connection->events, POLLIN, 0}, 1, WAIT_MILLISECONDS);
    }
    MHD_run(connection->daemon);
    return true;
}

ptrdiff_t connection_read(void *exchange, void *into, size_t size)
{
    Exchange *self = exchange;
    Buffer *body = &self->body;
    if (self->body_taken == body->size) {
        body->size = self->body_taken = 0;
        self->moved = true;
        while (!body->size && !self->body_ended && !self->error.status)
            connection_advance(self);
    }
    if (self->error.status) {
        errno = ECONNABORTED;
        return -1;
    }
    size = MIN(size, body->size - self->body_taken);
    if (size)
        memcpy(into, body->data + self->body_taken, size);
    self->body_taken += size;
    return (ptrdiff_t)size;
}

static void run_route(Connection *connection)
{
    Exchange *exchange = &connection->exchange;
    exchange->phase = PHASE_RUNNING;
    if (!route_run(exchange))
        reply_failure(exchange);
    exchange->phase = PHASE_ANSWERED;
    if (!exchange->peer)
        end_exchange(connection, false);
}

static bool park(Connection *connection)
{
    Exchange *exchange = &connection->exchange;
    exchange_give_slot(exchange);
    connection->parked_answer = exchange->reply.streams;
    exchange->site->parked += connection->parked_answer;
    connection->parked_until = deadline(connection);
    int change = connection->armed_before ? EPOLL_CTL_MOD : EPOLL_CTL_ADD;
    connection->armed_before = true;
    struct epoll_event event = {EPOLLIN | EPOLLONESHOT, {.ptr = connection}};
    if (epoll_ctl(connection->all->epoll, change, connection->events, &event) == 0)
        return true;
    exchange->site->parked -= connection->parked_answer;
    return false;
}

void connection_turn(Connection *connection)
{
    pthread_mutex_lock(&connection->turn);
    connection->parked_until = 0;
    if (connection->parked_answer)
        connection->all->site->parked--;
    bool due;
    do {
        MHD_run(connection->daemon);
        due = connection->exchange.phase == PHASE_READY;
        if (due)
            run_route(connection);
    } while (!connection->closed && (due || has_work(connection)));
    bool parked = !connection->closed && park(connection);
    pthread_mutex_unlock(&connection->turn);
    if (!parked)
        connection_free(connection);
}

/* ---- The watch ---------------------------------------------------------------------------- */

static bool has_hung_up(const Connection *connection)
{
    return poll(&(struct pollfd){connection->socket, POLLRDHUP, 0}, 1, 0) == 1;
}

static void watch_one(Connection *connection, Watch watch, int64_t now)
{
    int64_t until = connection->parked_until;
    /* Short work is left alone, so a client that only shuts its sending side gets its answer. */
    bool works_long = !until && connection->seen_working;
    connection->seen_working = !until;
    if (watch >= WATCH_CANCEL || (works_long && has_hung_up(connection))) {
        connection->abandoned = true;
        septet_cancel(connection->cancel);
    }
    /* This wakes a thread, which finds the connection ended. */
    if (watch == WATCH_CLOSE ||
        (until && (now > until || (watch >= WATCH_DRAIN && !connection->has_request))))
        shutdown(connection->socket, SHUT_RDWR);
}

bool connections_watch(Connections *all, Watch watch)
{
    int64_t now = clock_now();
    pthread_mutex_lock(&all->lock);
    for (Connection *connection = all->first; connection; connection = connection->next)
        watch_one(connection, watch, now);
    bool any = all->first;
    pthread_mutex_unlock(&all->lock);
    return any;
}
