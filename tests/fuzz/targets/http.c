/* HTTP: targets, parameters, headers and forms. The input is all that a client sends on one
 * connection to a writable server, which here is one end of a pair of sockets. Afterwards the
 * server must hold nothing of the connection. */
#include <sys/epoll.h>
#include <sys/socket.h>
#include <unistd.h>

#include "http/connection.h"
#include "tests/fuzz/fuzz.h"

enum {
    MOST_INPUT = 64 * KIB, /* what the socket takes at once */
    REVISIONS_A_STORE = 30,
};

static Site site;
static Connections all = {&site, .lock = PTHREAD_MUTEX_INITIALIZER};

static void begin(void)
{
    SeptetQueryOptions bounds = fuzz_query_options();
    site.store = fuzz_store_make();
    site.options = (ServerOptions){.listen = "127.0.0.1:7878",
                                   .writable = true,
                                   .token = "secret",
                                   .origins = "http://friend.example",
                                   .hosts = "name.example",
                                   .timeout = bounds.timeout,
                                   .idle_timeout = bounds.timeout,
                                   .memory = bounds.memory,
                                   .max_body = 2 * KIB,
                                   .max_upload = 3 * KIB,
                                   .max_connections = 1,
                                   .max_queries = 1};
    site.listener = (Listener){-1, true, "127.0.0.1", "127.0.0.1:7878"};
    slots_open(&site.reads, 1);
    slots_open(&site.writes, 1);
    leases_open(&site.leases);
    access_log_open(&site.log, -1);
    all.epoll = epoll_create1(EPOLL_CLOEXEC);
    promise(all.epoll >= 0);
}

static void converse(Span input)
{
    int ends[2];
    promise(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends) == 0);
    promise(write(ends[0], input.data, input.size) == (ssize_t)input.size);
    shutdown(ends[0], SHUT_WR); /* so that no upload waits for more */
    struct sockaddr_in client = {AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    Connection *connection =
        connection_open(&all, ends[1], (struct sockaddr *)&client, sizeof client);
    promise(connection);
    while (site.connections) {
        connection_turn(connection);
        char reply[16 * KIB];
        while (read(ends[0], reply, sizeof reply) > 0)
            continue;
        if (epoll_wait(all.epoll, &(struct epoll_event){0}, 1, 0) < 1)
            shutdown(ends[0], SHUT_RDWR);
    }
    close(ends[0]);
}

static void run(Span input)
{
    converse((Span){input.data, MIN(input.size, (size_t)MOST_INPUT)});
    promise(!site.parked && !site.reads.taken && !site.writes.taken);
    leases_expire(&site.leases, INT64_MAX);
    SeptetSnapshot *snapshot = septet_snapshot(site.store, NULL);
    promise(snapshot);
    if (septet_snapshot_revision(snapshot) > REVISIONS_A_STORE) {
        septet_close(site.store);
        site.store = fuzz_store_make();
    }
    septet_snapshot_free(snapshot);
}

static void end(void)
{
    close(all.epoll);
    access_log_close(&site.log);
    leases_close(&site.leases);
    slots_close(&site.reads);
    slots_close(&site.writes);
    septet_close(site.store);
}

const FuzzTarget http_target = {"http", run, begin, NULL, end};
