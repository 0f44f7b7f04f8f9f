/* A session: a node's side of one call. It is an actor behind an usher's door.
 *
 *     from the port                             to the port
 *     SESSION_REQUEST  a Packet                 SESSION_REPLY  a Packet
 *     SESSION_END      last, in any state       SESSION_ENDED  the same message: it holds nothing
 *
 * Its handler only takes note. The work waits for the session's turn with the usher, a plain thread
 * that may wait for pages, though never for a peer. The one that has the writes waits for the
 * keeper.
 */
#ifndef CLUSTER_NODE_SESSION_H
#define CLUSTER_NODE_SESSION_H

#include "cluster/node/subtree.h"
#include "cluster/replica/supply.h"

enum {
    SESSION_REQUEST = CLUSTER_MESSAGES,
    SESSION_REPLY,
    SESSION_END,
    SESSION_ENDED,
    DATA_NODE_QUIT, /* to an usher that has no session, or to the port */
    PEER_NAME_MAX = 255,
};

/* What the sessions of a node share. */
typedef struct {
    Store *store;
    ExecutionOptions options; /* with the budget of them all */
    Keeper *keeper;           /* or NULL */
    Actor *port;
    atomic_size_t sessions;
} Office;

typedef struct {
    Actor actor;
    Office *office;
    pthread_t thread;
    bool running, quitting;
    MessageQueue due; /* the `turn` of each session that has work */
} Usher;

typedef struct Session {
    Actor actor;
    Usher *usher;
    Cancel cancel;
    Message end;

    /* The port's own. */
    struct Session *next;
    uint64_t call;
    bool ended, spoke;
    atomic_bool mute; /* it has failed, and could not say so */
    size_t peer_size;
    char peer[PEER_NAME_MAX];

    /* The usher's own. */
    Message turn;
    bool due, woken, ending, broken;
    MessageQueue requests;
    Subtree *subtree; /* it has one of these two at most */
    Supply *supply;
    uint64_t credits;
} Session;

/* The usher is to be stopped also after a failure. */
bool usher_start(Usher *usher, Office *office, Error *error);
void usher_stop(Usher *usher, const Actor *from);

/* For the port, which frees it after SESSION_ENDED. */
Session *session_create(Usher *usher, Error *error);

#endif
