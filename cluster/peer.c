#include "cluster/peer.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>

#include "base/utf8.h"

/* Which of two events tells of this depends on which side hangs up first. */
#define NO_HANDSHAKE "no handshake: the keys do not match, or it is no node"

static const struct {
    uint16_t event;
    bool in_handshake;
    const char *why;
} FAILURES[] = {
    {ZMQ_EVENT_CONNECT_RETRIED, false, "cannot connect"},
    {ZMQ_EVENT_DISCONNECTED, false, "the connection was lost"},
    {ZMQ_EVENT_HANDSHAKE_FAILED_AUTH, true, "it does not accept this client's key"},
    {ZMQ_EVENT_HANDSHAKE_FAILED_PROTOCOL, true, NO_HANDSHAKE},
    {ZMQ_EVENT_HANDSHAKE_FAILED_NO_DETAIL, true, NO_HANDSHAKE},
};

void peer_note_failure(Peer *peer, const char *why)
{
    int size = (int)utf8_valid_size((Span){why, MIN(strlen(why), sizeof peer->why - 1)});
    snprintf(peer->why, sizeof peer->why, "%.*s", size, why);
    peer->shut_out = false;
    peer->state = PEER_DOWN;
}

/* A replica that is behind will soon have caught up. */
void peer_note_refusal(Peer *peer, const char *why)
{
    peer_note_failure(peer, why);
    peer->state = PEER_UP;
    peer->shunned = clock_now() + SECOND;
}

PeerState peer_rank(const Peer *peer)
{
    return peer->state == PEER_UP && clock_now() < peer->shunned ? PEER_REFUSING : peer->state;
}

static bool use_keys(void *socket, const Keys *keys)
{
    return !keys->peers.count ||
           (zmq_setsockopt(socket, ZMQ_CURVE_SERVERKEY, keys->peers.items, CURVE_KEY_SIZE) == 0 &&
            zmq_setsockopt(socket, ZMQ_CURVE_PUBLICKEY, &keys->public, CURVE_KEY_SIZE) == 0 &&
            zmq_setsockopt(socket, ZMQ_CURVE_SECRETKEY, &keys->secret, CURVE_KEY_SIZE) == 0);
}

static bool watch(Peer *peer, Dialer *dialer)
{
    int events = ZMQ_EVENT_HANDSHAKE_SUCCEEDED;
    for (size_t i = 0; i < COUNT_OF(FAILURES); i++)
        events |= FAILURES[i].event;
    char name[48];
    snprintf(name, sizeof name, "inproc://monitor-%" PRIu64, dialer->monitors++);
    return zmq_socket_monitor(peer->socket, name, events) == 0 &&
           (peer->monitor = zmq_socket(dialer->context, ZMQ_PAIR)) &&
           zmq_connect(peer->monitor, name) == 0;
}

bool peer_connect(Peer *peer, Dialer *dialer)
{
    Error error;
    peer_close(peer);
    const char *address = peer->replica->address;
    peer->socket = socket_for_tcp(dialer->context, ZMQ_DEALER, address, dialer->patience, &error);
    if (peer->socket && ((use_keys(peer->socket, &dialer->keys) && watch(peer, dialer) &&
                          zmq_connect(peer->socket, address) == 0) ||
                         fail_errno(&error, errno, "cannot connect")))
        return true;
    peer_close(peer);
    peer_note_failure(peer, error.message);
    return false;
}

bool peer_hear_news(Peer *peer)
{
    bool failed = false;
    for (bool any = true; any;) {
        zmq_msg_t frame;
        uint16_t event = 0;
        any = socket_receive(peer->monitor, &frame, 1) && zmq_msg_size(&frame) >= sizeof event;
        if (any)
            memcpy(&event, zmq_msg_data(&frame), sizeof event);
        frames_close(&frame, 1);
        if (event == ZMQ_EVENT_HANDSHAKE_SUCCEEDED)
            peer->state = PEER_UP;
        /* The first of several tells the cause. */
        for (size_t i = 0; i < COUNT_OF(FAILURES); i++)
            if (event == FAILURES[i].event) {
                if (!failed && (peer->calls || peer->state != PEER_DOWN)) {
                    peer_note_failure(peer, FAILURES[i].why);
                    peer->shut_out = FAILURES[i].in_handshake;
                }
                peer->state = PEER_DOWN;
                failed = true;
            }
    }
    return failed;
}

void peer_close(Peer *peer)
{
    if (peer->socket)
        zmq_socket_monitor(peer->socket, NULL, 0);
    socket_close(&peer->socket);
    socket_close(&peer->monitor);
}
