#include "http/listener.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/digits.h"
#include "http/fields.h"

/* What the system may hold for a client beyond what is on its way. Being small, it makes a slow
 * reader show signs of life often. */
#define UNSENT_BYTES (512 * KIB)

typedef union {
    struct sockaddr any;
    struct sockaddr_in four;
    struct sockaddr_in6 six;
} Address;

static bool is_loopback(const Address *address)
{
    if (address->any.sa_family == AF_INET6)
        return IN6_IS_ADDR_LOOPBACK(&address->six.sin6_addr);
    return ntohl(address->four.sin_addr.s_addr) >> 24 == IN_LOOPBACKNET;
}

static bool set_option(int socket, int level, int name, int value)
{
    return setsockopt(socket, level, name, &value, sizeof value) == 0;
}

/* Connections inherit these options. */
static bool bind_to(Listener *listener, const struct addrinfo *place)
{
    int own = socket(place->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    listener->socket = own;
    if (own < 0)
        return false;
    set_option(own, IPPROTO_TCP, TCP_NODELAY, 1);
    set_option(own, IPPROTO_TCP, TCP_NOTSENT_LOWAT, UNSENT_BYTES);
    return set_option(own, SOL_SOCKET, SO_REUSEADDR, 1) &&
           bind(own, place->ai_addr, place->ai_addrlen) == 0 && listen(own, SOMAXCONN) == 0;
}

static bool learn_address(Listener *listener)
{
    Address bound;
    memset(&bound, 0, sizeof bound);
    socklen_t size = sizeof bound;
    char host[NI_MAXHOST], port[8];
    if (getsockname(listener->socket, &bound.any, &size) != 0 ||
        getnameinfo(&bound.any, size, host, sizeof host, port, sizeof port,
                    NI_NUMERICHOST | NI_NUMERICSERV) != 0)
        return false;
    listener->loopback = is_loopback(&bound);
    snprintf(listener->authority, sizeof listener->authority,
             bound.any.sa_family == AF_INET6 ? "[%s]:%s" : "%s:%s", host, port);
    return true;
}

bool http_listener_open(Listener *listener, const char *address, Error *error)
{
    listener->socket = -1;
    Span port, host = field_host(span_of(address), &port);
    if (!host.size || host.size >= sizeof listener->host || !is_port(port)) {
        error_set(error, STATUS_BAD_USAGE, "'%s' is not HOST:PORT", address);
        error_hint(error, "write it as 127.0.0.1:7878, [::1]:7878 or 0.0.0.0:7878");
        return false;
    }
    snprintf(listener->host, sizeof listener->host, "%.*s", (int)host.size, host.data);

    struct addrinfo *places, wanted = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    int refusal = getaddrinfo(listener->host, port.data, &wanted, &places);
    if (refusal)
        return fail(error, STATUS_IO, "cannot listen on %s: %s", address, gai_strerror(refusal));
    /* A name with addresses of both kinds is bound to the one that all clients try. */
    const struct addrinfo *place = places;
    while (place->ai_family != AF_INET && place->ai_next)
        place = place->ai_next;
    bool open = bind_to(listener, place) && learn_address(listener);
    if (!open) {
        error_set_errno(error, errno, "cannot listen on %s", address);
        error_hint(error, "choose another address or port with --listen");
        http_listener_close(listener);
    }
    freeaddrinfo(places);
    return open;
}

void http_listener_close(Listener *listener)
{
    if (listener->socket >= 0)
        close(listener->socket);
    listener->socket = -1;
}
