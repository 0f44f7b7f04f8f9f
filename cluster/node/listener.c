#include "cluster/node/listener.h"

#include <errno.h>
#include <netdb.h>
#include <stdio.h>

/* The frames of a request in ZAP, ZeroMQ's RFC 27. */
enum {
    ZAP_VERSION,
    ZAP_REQUEST,
    ZAP_MECHANISM = 5,
    ZAP_KEY,
    ZAP_FRAMES,
};

enum {
    SOCKETS = 4,
    LOOPBACK_NETWORK = 127,
};

static bool is_loopback(const struct sockaddr *address)
{
    if (address->sa_family == AF_INET6)
        return IN6_IS_ADDR_LOOPBACK(
            &((const struct sockaddr_in6 *)(const void *)address)->sin6_addr);
    return ntohl(((const struct sockaddr_in *)(const void *)address)->sin_addr.s_addr) >> 24 ==
           LOOPBACK_NETWORK;
}

/* The name is looked up here, once, so that what is judged is what is bound. */
static bool resolve(const char *listen, char address[ADDRESS_MAX], bool *loopback, Error *error)
{
    Span host, port;
    if (!address_split(span_of(listen), &host, &port, error)) {
        error_wrap(error, "cannot listen on '%.*s'", SPAN_FORMAT(span_of(listen)));
        return false;
    }
    char name[ADDRESS_MAX], number[INET6_ADDRSTRLEN + 32];
    snprintf(name, sizeof name, "%.*s", (int)host.size, host.data);
    bool six = strchr(listen, '[');
    struct addrinfo wanted = {.ai_flags = AI_PASSIVE, .ai_family = six ? AF_INET6 : AF_INET},
                    *found;
    int refusal = getaddrinfo(span_is(host, "*") ? NULL : name, "0", &wanted, &found);
    if (!refusal) {
        *loopback = is_loopback(found->ai_addr);
        refusal = getnameinfo(found->ai_addr, found->ai_addrlen, number, sizeof number, NULL, 0,
                              NI_NUMERICHOST);
        freeaddrinfo(found);
    }
    if (refusal)
        return fail(error, STATUS_IO, "cannot listen on %s: %s", listen, gai_strerror(refusal));
    snprintf(address, ADDRESS_MAX, "tcp://%s%s%s:%.*s", six ? "[" : "", number, six ? "]" : "",
             SPAN_FORMAT(port));
    return true;
}

static bool open_gate(Listener *listener, Error *error)
{
    return ((listener->gate = zmq_socket(listener->context, ZMQ_REP)) &&
            zmq_bind(listener->gate, "inproc://zeromq.zap.01") == 0 &&
            socket_set(listener->socket, ZMQ_CURVE_SERVER, true) &&
            zmq_setsockopt(listener->socket, ZMQ_CURVE_SECRETKEY, &listener->keys.secret,
                           CURVE_KEY_SIZE) == 0 &&
            zmq_setsockopt(listener->socket, ZMQ_ZAP_DOMAIN, "septet", strlen("septet")) == 0) ||
           fail_errno(error, errno, "cannot use the keys");
}

bool listener_open(Listener *listener, const DataNodeOptions *options, Error *error)
{
    bool loopback = false;
    if (!resolve(options->listen, listener->address, &loopback, error))
        return false;
    if (!loopback && !options->keys && !options->trusted) {
        error_set(error, STATUS_BAD_USAGE, "anyone who can reach %s could use the shard",
                  options->listen);
        error_hint(
            error,
            "make keys with 'septet keygen DIR' and give --keys DIR, or give --trusted-network");
        return false;
    }
    int64_t patience = options->patience ? options->patience : DEFAULT_PATIENCE;
    size_t size = sizeof listener->address;
    return (!options->keys || keys_read_for_node(options->keys, &listener->keys, error)) &&
           (listener->context = context_create(SOCKETS, error)) &&
           (listener->socket = socket_for_tcp(listener->context, ZMQ_ROUTER, listener->address,
                                              patience, error)) &&
           (!options->keys || open_gate(listener, error)) &&
           ((socket_set(listener->socket, ZMQ_ROUTER_MANDATORY, true) &&
             zmq_bind(listener->socket, listener->address) == 0 &&
             zmq_getsockopt(listener->socket, ZMQ_LAST_ENDPOINT, listener->address, &size) == 0) ||
            fail_errno(error, errno, "cannot listen on %s", options->listen));
}

void listener_check_key(Listener *listener)
{
    zmq_msg_t frames[ZAP_FRAMES];
    size_t count = socket_receive(listener->gate, frames, ZAP_FRAMES);
    bool known = count == ZAP_FRAMES && span_is(frame_span(&frames[ZAP_MECHANISM]), "CURVE") &&
                 keys_accept(&listener->keys, frame_span(&frames[ZAP_KEY]));
    const Span reply[] = {SPAN("1.0"),
                          frame_span(&frames[ZAP_REQUEST]),
                          span_of(known ? "200" : "400"),
                          SPAN(""),
                          SPAN(""),
                          SPAN("")};
    for (size_t i = 0; count && i < COUNT_OF(reply); i++)
        socket_send(listener->gate, reply[i], i + 1 < COUNT_OF(reply));
    frames_close(frames, ZAP_FRAMES);
}

void listener_close(Listener *listener)
{
    socket_close(&listener->socket);
    socket_close(&listener->gate);
    context_destroy(listener->context);
    keys_free(&listener->keys);
}
