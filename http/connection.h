/* One client's connection, and the set of them all.
 *
 * Each connection has a libmicrohttpd daemon of its own, with no thread and no listening socket:
 * a parser and a writer that run only when they are called. So whichever thread has the connection
 * may work on a request for as long as it takes, holds up no other, and suspends nothing.
 *
 * A parked connection is armed once in the set's epoll, and so wakes exactly one thread.
 */
#ifndef HTTP_CONNECTION_H
#define HTTP_CONNECTION_H

#include "http/exchange.h"

typedef struct Connection Connection;

typedef struct {
    Site *site;
    int epoll;
    pthread_mutex_t lock;
    Connection *first; /* under the lock; their sockets are open */
} Connections;

/* Whether libmicrohttpd takes the site's certificate and key. */
bool connection_check_tls(Site *site, Error *error);

/* Takes over a socket that has been accepted. NULL if it had to be closed. */
Connection *connection_open(Connections *all, int socket, const struct sockaddr *address,
                            socklen_t size);

/* Does all that can be done without waiting for the client. Then the connection is parked or
 * freed, and no longer the caller's. */
void connection_turn(Connection *connection);

/* For a running route: moves some bytes either way, after waiting for the client if it must. False
 * if the client is gone or overdue. */
bool connection_advance(Exchange *exchange);

/* A SeptetRead for the body of an upload. */
ptrdiff_t connection_read(void *exchange, void *into, size_t size);

/* Each does what the one before does, and more. */
typedef enum {
    WATCH_USUAL,  /* cancels the work of clients that hung up, and closes the overdue */
    WATCH_DRAIN,  /* closes those that have no request */
    WATCH_CANCEL, /* cancels all work */
    WATCH_CLOSE,  /* closes all */
} Watch;

/* One thread calls this every so often. It tells whether any connection is left. */
bool connections_watch(Connections *all, Watch watch);

#endif
