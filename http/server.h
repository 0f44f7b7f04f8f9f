/* The HTTP server: SPARQL Protocol, Graph Store Protocol, Triple Pattern Fragments, workbench.
 *
 * A fixed pool of threads waits on all connections at once. The thread that is woken for one reads
 * the request, runs the query and writes the answer, so the server adds no wake-up of its own. A
 * connection that must wait for its client is parked, and holds no thread. There are a few more
 * threads than requests may work at once, so one is left to refuse the rest and to report health.
 *
 * The thread that starts the server keeps watch over it, and stops it.
 */
#ifndef HTTP_SERVER_H
#define HTTP_SERVER_H

#include <septet.h>

#include "base/error.h"

typedef struct Server Server;

/* What it points to must outlive the server. Zero in a limit means the default. */
typedef struct {
    const char *listen; /* HOST:PORT, where port 0 lets the system choose; NULL for the default */
    bool writable;
    bool union_graph;
    const char *token;             /* that a write must show, or NULL */
    const char *certificate, *key; /* PEM text for TLS, or NULL */
    int log;                       /* a descriptor for the access log, or -1 */

    /* Lists with commas, or NULL. */
    const char *origins;      /* whose pages may use the server; "*" is all */
    const char *hosts;        /* names under which it may be reached */
    const char *remote_hosts; /* that SERVICE and LOAD may reach */

    double timeout;      /* seconds for a query or an update */
    double idle_timeout; /* seconds that a client may keep the server waiting */
    uint64_t memory;     /* for one query, update or upload */
    uint64_t max_body;   /* the bytes of a query or an update */
    uint64_t max_upload;
    uint64_t max_connections;
    uint64_t max_queries; /* reads that work on the store at once, and as many writes */
} ServerOptions;

/* Binds the address. Clients wait in the system's queue until server_start. */
Server *server_create(const ServerOptions *options, Error *error);

/* The store must outlive the server. */
bool server_start(Server *server, SeptetStore *store, Error *error);

/* Such as "http://127.0.0.1:7878/". */
const char *server_url(const Server *server);

/* One round of the watch, to be called over and over. It sleeps for a moment, or until a signal.
 * Then it cancels the work of clients that hung up, drops overdue ones, and writes the log. */
void server_watch(Server *server);

/* Takes no more requests, gives those under way a few seconds, cancels the rest and frees all.
 * Takes NULL. */
void server_destroy(Server *server);

#endif
