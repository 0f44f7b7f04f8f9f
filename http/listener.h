/* The socket that takes connections. For the thread that starts and stops the server. */
#ifndef HTTP_LISTENER_H
#define HTTP_LISTENER_H

#include <netdb.h>

#include "base/error.h"

typedef struct {
    int socket; /* it does not block; -1 after a failure */
    bool loopback;
    char host[NI_MAXHOST];           /* as it was given */
    char authority[NI_MAXHOST + 16]; /* the address and the port that were bound */
} Listener;

/* `address` is HOST:PORT, with an IPv6 address in brackets. */
bool http_listener_open(Listener *listener, const char *address, Error *error);
void http_listener_close(Listener *listener);

#endif
