/* The link's connection to one replica. libzmq keeps it up, and a monitor says how it fares. Only
 * the link's thread may use it. */
#ifndef CLUSTER_PEER_H
#define CLUSTER_PEER_H

#include "cluster/keys.h"
#include "cluster/map.h"
#include "cluster/socket.h"

/* The likeliest to answer first. */
typedef enum {
    PEER_UP,
    PEER_UNKNOWN,
    PEER_REFUSING, /* only as a rank: it is up, and has lately refused a call */
    PEER_DOWN,
} PeerState;

typedef struct Peer {
    const Replica *replica;
    void *socket, *monitor; /* NULL if they could not be made */
    PeerState state;
    char why[200];   /* it last failed */
    bool shut_out;   /* that was in the handshake */
    int64_t shunned; /* until then */
    struct Call *calls;
} Peer;

/* What all the peers of a link share. */
typedef struct {
    void *context;
    Keys keys;
    int64_t patience;
    uint64_t monitors; /* that were ever made, to name the next */
} Dialer;

/* Begins anew, without whatever was still unsent. If it cannot, `why` says why. */
bool peer_connect(Peer *peer, Dialer *dialer);

/* Takes the monitor's news. Returns whether the connection was lost or could not be made. */
bool peer_hear_news(Peer *peer);

void peer_note_failure(Peer *peer, const char *why);
void peer_note_refusal(Peer *peer, const char *why);
PeerState peer_rank(const Peer *peer);
void peer_close(Peer *peer);

#endif
