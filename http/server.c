#include "http/server.h"

#include <errno.h>
#include <inttypes.h>
#include <malloc.h>
#include <poll.h>
#include <stdio.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/machine.h"
#include "base/thread.h"
#include "http/connection.h"
#include "http/guard.h"

#define DEFAULT_ADDRESS "127.0.0.1:7878"
#define LONGEST_IDLE_TIMEOUT 1e8

/* When the server stops: the time for requests to end, and then for the cancelled to be told. */
#define GRACE (3 * SECOND)
#define FAREWELL (SECOND / 2)

#define TRIM_PERIOD (5 * SECOND)

enum {
    DEFAULT_TIMEOUT = 300,
    DEFAULT_IDLE_TIMEOUT = 60,
    DEFAULT_CONNECTIONS = 1000,
    DEFAULT_QUERIES = 64,
    MOST_QUERIES = 1024,
    SPARE_THREADS = 8,
    WATCH_MILLISECONDS = 50,
    STOPPING_MILLISECONDS = 2,
};

struct Server {
    Site site;
    Connections connections;
    int end;            /* an eventfd that ends the threads */
    atomic_bool paused; /* the listener is not armed, for want of descriptors */
    VECTOR(pthread_t) threads;
    int64_t trimmed;
    char url[NI_MAXHOST + 32];
};

static void fill_in(ServerOptions *options)
{
    options->listen = options->listen ? options->listen : DEFAULT_ADDRESS;
    options->timeout = options->timeout > 0 ? options->timeout : DEFAULT_TIMEOUT;
    options->idle_timeout = options->idle_timeout > 0
                                ? MIN(options->idle_timeout, LONGEST_IDLE_TIMEOUT)
                                : DEFAULT_IDLE_TIMEOUT;
    options->memory = options->memory ? options->memory : machine_memory() / 4;
    options->max_body = options->max_body ? options->max_body : 16 * MIB;
    options->max_upload = options->max_upload ? options->max_upload : 16 * GIB;
    options->max_connections =
        options->max_connections ? MIN(options->max_connections, INT32_MAX) : DEFAULT_CONNECTIONS;
    options->max_queries = options->max_queries ? options->max_queries : DEFAULT_QUERIES;
}

static bool list_remote_hosts(Site *site, Error *error)
{
    Span list = span_of(site->options.remote_hosts);
    const char **hosts = arena_alloc(&site->arena, list.size + 1, sizeof *hosts, error);
    site->remote_hosts = hosts;
    while (hosts && list.size) {
        Span host = field_item(&list, ',');
        if (!arena_keep(&site->arena, &host, error))
            return false;
        if (host.size)
            *hosts++ = host.data;
    }
    return hosts;
}

Server *server_create(const ServerOptions *options, Error *error)
{
    if (options->max_queries > MOST_QUERIES) {
        error_set(error, STATUS_BAD_USAGE, "--max-queries can be %d at most", MOST_QUERIES);
        return NULL;
    }
    Server *server = NEW(Server, NULL, error);
    if (!server)
        return NULL;
    Site *site = &server->site;
    site->options = *options;
    fill_in(&site->options);
    slots_open(&site->reads, site->options.max_queries);
    slots_open(&site->writes, site->options.max_queries);
    leases_open(&site->leases);
    site->listener.socket = server->end = -1;
    server->connections = (Connections){.site = site, .epoll = -1};
    pthread_mutex_init(&server->connections.lock, NULL);
    access_log_open(&site->log, options->log);
    if (!list_remote_hosts(site, error) ||
        !http_listener_open(&site->listener, site->options.listen, error) ||
        !guard_check_options(site, error) ||
        (options->certificate && !connection_check_tls(site, error))) {
        server_destroy(server);
        return NULL;
    }
    snprintf(server->url, sizeof server->url, "%s://%s/", options->certificate ? "https" : "http",
             site->listener.authority);
    return server;
}

static bool arm_listener(Server *server, int change)
{
    struct epoll_event event = {EPOLLIN | EPOLLONESHOT, {.ptr = &server->site.listener}};
    return epoll_ctl(server->connections.epoll, change, server->site.listener.socket, &event) == 0;
}

static Connection *accept_one(Server *server)
{
    struct sockaddr_storage address;
    socklen_t size = sizeof address;
    int socket = accept4(server->site.listener.socket, (struct sockaddr *)&address, &size,
                         SOCK_NONBLOCK | SOCK_CLOEXEC);
    /* Where trying again at once would spin, the watch arms the listener later. */
    bool passing = socket >= 0 || errno == EAGAIN || errno == ECONNABORTED;
    if (!passing || !arm_listener(server, EPOLL_CTL_MOD))
        server->paused = true;
    return socket < 0
               ? NULL
               : connection_open(&server->connections, socket, (struct sockaddr *)&address, size);
}

static void *serve(void *context)
{
    Server *server = context;
    for (;;) {
        struct epoll_event event;
        if (epoll_wait(server->connections.epoll, &event, 1, -1) != 1)
            continue;
        if (event.data.ptr == &server->end)
            return NULL;
        Connection *connection =
            event.data.ptr == &server->site.listener ? accept_one(server) : event.data.ptr;
        if (connection)
            connection_turn(connection);
    }
}

bool server_start(Server *server, SeptetStore *store, Error *error)
{
    server->site.store = store;
    server->connections.epoll = epoll_create1(EPOLL_CLOEXEC);
    server->end = eventfd(0, EFD_CLOEXEC);
    struct epoll_event end = {EPOLLIN, {.ptr = &server->end}};
    if (server->connections.epoll < 0 || server->end < 0 ||
        epoll_ctl(server->connections.epoll, EPOLL_CTL_ADD, server->end, &end) != 0 ||
        !arm_listener(server, EPOLL_CTL_ADD))
        return fail_errno(error, errno, "cannot wait for connections");
    const Site *site = &server->site;
    size_t count =
        site->reads.limit + (site->options.writable ? site->writes.limit : 0) + SPARE_THREADS;
    if (!vector_reserve(&server->threads, count, error))
        return false;
    for (; server->threads.count < count; server->threads.count++)
        if (!thread_start(&server->threads.items[server->threads.count], "http", serve, server,
                          error))
            return false;
    return true;
}

const char *server_url(const Server *server)
{
    return server->url;
}

/* glibc keeps several heaps, and each would stay as large as the busiest moment of its threads. */
static void return_free_memory(Server *server, int64_t now)
{
    if (now - server->trimmed < TRIM_PERIOD)
        return;
    server->trimmed = now;
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}

void server_watch(Server *server)
{
    poll(NULL, 0, WATCH_MILLISECONDS);
    connections_watch(&server->connections, WATCH_USUAL);
    if (atomic_exchange(&server->paused, false) && !arm_listener(server, EPOLL_CTL_MOD))
        server->paused = true;
    leases_expire(&server->site.leases, clock_now());
    access_log_write(&server->site.log);
    return_free_memory(server, clock_now());
}

static void drain(Server *server)
{
    server->site.stopping = true;
    /* This stops the listening, and leaves the descriptor to a thread that may be using it. */
    shutdown(server->site.listener.socket, SHUT_RDWR);
    int64_t began = clock_now();
    for (Watch watch = WATCH_DRAIN; connections_watch(&server->connections, watch);) {
        poll(NULL, 0, STOPPING_MILLISECONDS);
        int64_t waited = clock_now() - began;
        if (waited > GRACE)
            watch = waited > GRACE + FAREWELL ? WATCH_CLOSE : WATCH_CANCEL;
    }
}

void server_destroy(Server *server)
{
    if (!server)
        return;
    if (server->threads.count) {
        drain(server);
        eventfd_write(server->end, 1);
    }
    for (size_t i = 0; i < server->threads.count; i++)
        pthread_join(server->threads.items[i], NULL);
    vector_free(&server->threads);
    if (server->end >= 0)
        close(server->end);
    if (server->connections.epoll >= 0)
        close(server->connections.epoll);
    http_listener_close(&server->site.listener);
    arena_free(&server->site.arena);
    leases_close(&server->site.leases);
    slots_close(&server->site.reads);
    slots_close(&server->site.writes);
    access_log_close(&server->site.log);
    pthread_mutex_destroy(&server->connections.lock);
    memory_free(server);
}
