#include "cluster/socket.h"

#include <errno.h>

#include "cluster/wire.h"

enum {
    BEATS_A_PATIENCE = 4,
    ENVELOPE_SIZE = 64,      /* what CURVE adds to a message, at most */
    MOST_UNSENT = 1 << 16,   /* messages for one peer; credits keep a sound one far below it */
    LONGEST_RECONNECT = 2000 /* milliseconds */
};

bool socket_set(void *socket, int option, int value)
{
    return zmq_setsockopt(socket, option, &value, sizeof value) == 0;
}

void *socket_for_tcp(void *context, int type, const char *address, int64_t patience, Error *error)
{
    int milliseconds = (int)(patience / MILLISECOND);
    const int options[][2] = {
        {ZMQ_IPV6, strchr(address, '[') != NULL},
        {ZMQ_SNDHWM, MOST_UNSENT},
        {ZMQ_HEARTBEAT_IVL, milliseconds / BEATS_A_PATIENCE},
        {ZMQ_HEARTBEAT_TIMEOUT, milliseconds},
        {ZMQ_HANDSHAKE_IVL, 2 * milliseconds},
        {ZMQ_CONNECT_TIMEOUT, 2 * milliseconds},
        {ZMQ_RECONNECT_IVL_MAX, LONGEST_RECONNECT},
    };
    int64_t largest = WIRE_HEAD_SIZE + WIRE_MAX_BODY + ENVELOPE_SIZE;
    void *socket = zmq_socket(context, type);
    bool ok = socket && zmq_setsockopt(socket, ZMQ_MAXMSGSIZE, &largest, sizeof largest) == 0 &&
              socket_set(socket, ZMQ_LINGER, 0);
    for (size_t i = 0; ok && i < COUNT_OF(options); i++)
        ok = socket_set(socket, options[i][0], options[i][1]);
    if (!ok) {
        error_set_errno(error, errno, "cannot make a socket");
        socket_close(&socket);
    }
    return socket;
}

bool socket_send(void *socket, Span frame, bool more)
{
    return zmq_send(socket, frame.data, frame.size, ZMQ_DONTWAIT | (more ? ZMQ_SNDMORE : 0)) >= 0;
}

size_t socket_receive(void *socket, zmq_msg_t *frames, size_t most)
{
    zmq_msg_t spare;
    zmq_msg_init(&spare);
    for (size_t i = 0; i < most; i++)
        zmq_msg_init(&frames[i]);
    size_t count = 0;
    for (bool more = true; more; count++) {
        zmq_msg_t *frame = count < most ? &frames[count] : &spare;
        if (zmq_msg_recv(frame, socket, ZMQ_DONTWAIT) < 0)
            break;
        more = zmq_msg_more(frame);
    }
    zmq_msg_close(&spare);
    return count;
}

void frames_close(zmq_msg_t *frames, size_t most)
{
    for (size_t i = 0; i < most; i++)
        zmq_msg_close(&frames[i]);
}

void socket_close(void **socket)
{
    if (*socket) {
        socket_set(*socket, ZMQ_LINGER, 0);
        zmq_close(*socket);
    }
    *socket = NULL;
}
