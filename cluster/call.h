/* A call: one conversation with one shard. It is a small actor behind its owner's door, which only
 * that door's thread may use, and it wakes its owner at each answer.
 *
 * The link chooses the replica. If that one fails before any answer to the present request has been
 * handed over, the link asks the next, and the owner never knows. Afterwards the call fails.
 */
#ifndef CLUSTER_CALL_H
#define CLUSTER_CALL_H

#include "base/cancel.h"
#include "cluster/wire.h"
#include "tpam/child.h"

typedef struct Link Link;

enum {
    CALL_SEND = CLUSTER_MESSAGES, /* to the link: a Packet */
    CALL_CLOSE,                   /* to the link, last; it answers with CALL_CLOSED */
    CALL_CLOSED,
    CALL_ANSWER, /* a Packet */
    CALL_FAILED,
};

#define ANY_REPLICA SIZE_MAX

typedef struct Call {
    Actor actor;
    Wake wake;
    Actor *link;
    size_t shard;
    size_t only;    /* the one replica to ask, by its place in the map, or ANY_REPLICA */
    uint64_t bytes; /* both ways */

    bool open, closing, failed;
    MessageQueue answers;
    Message close, failing;
    Error *failure; /* NULL if there was no memory to say why */

    /* The link's own. */
    struct {
        struct Peer *peer;
        struct Call *next; /* on that peer */
        uint64_t number;
        Packet *opening, *request; /* kept, to be asked again */
        uint32_t tried;            /* replicas, as bits */
        bool waiting, answered, over;
        int64_t heard;
    } route;
} Call;

void call_init(Call *call, Link *link, size_t shard, Door *door, Wake wake);

bool call_send(Call *call, WireType type, const Buffer *body, Error *error);

/* For one message to several replicas, which is then packed only once. */
bool call_send_copy(Call *call, const Packet *packet, Error *error);

/* STEP_MORE with the next answer, which the caller frees. It never gives STEP_END. */
Step call_take(Call *call, Packet **answer, Error *error);

/* For a plain thread: turns the call's door until there is an answer, which the caller frees. */
Packet *call_await(Call *call, const Cancel *cancel, Error *error);

/* Ends it in any state. Returns whether it may be freed; if not, a wake follows. */
bool call_close(Call *call);

/* For a plain thread: ends an array of calls, waits, and frees it. Takes NULL. */
void calls_close(Call *calls, size_t count, Door *door);

#endif
