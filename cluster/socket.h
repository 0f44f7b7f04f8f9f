/* What both ends do with libzmq's sockets for tcp. They lie in a context apart from the doors',
 * which has no thread for I/O. Each socket belongs to one thread. */
#ifndef CLUSTER_SOCKET_H
#define CLUSTER_SOCKET_H

#include <zmq.h>

#include "actor/context.h"
#include "base/clock.h"
#include "base/error.h"

/* How long a peer may be silent before it counts as gone. */
#define DEFAULT_PATIENCE (3 * SECOND)

/* How often each end looks at its calls. A node then says that the quiet ones are alive. */
#define SOCKET_TICK (100 * MILLISECOND)

/* With heartbeats and a limit on messages, for a peer at `address`. */
void *socket_for_tcp(void *context, int type, const char *address, int64_t patience, Error *error);

bool socket_set(void *socket, int option, int value);

/* Never waits. */
bool socket_send(void *socket, Span frame, bool more);

/* Takes the next message, if there is one. Its first `most` frames go to `frames`, which the caller
 * closes with frames_close. Returns how many it had, or 0. */
size_t socket_receive(void *socket, zmq_msg_t *frames, size_t most);

void frames_close(zmq_msg_t *frames, size_t most);

static inline Span frame_span(zmq_msg_t *frame)
{
    return (Span){zmq_msg_data(frame), zmq_msg_size(frame)};
}

/* At once, whatever is unsent. Takes a pointer to NULL. */
void socket_close(void **socket);

#endif
