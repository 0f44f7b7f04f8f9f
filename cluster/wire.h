/* The messages between a coordinator and a data node, as docs/cluster.md describes them.
 *
 *     to the node                            to the coordinator
 *     WIRE_HELLO    begins a call            WIRE_ABOUT    what the shard is and holds
 *     WIRE_SURVEY   begins a call            WIRE_COUNTS
 *     WIRE_START    begins a call: a part
 *     WIRE_EVAL     keys, and credits        WIRE_DATA     rows, for one credit
 *     WIRE_EMPTY    more credits             WIRE_LAST     the same, and the end of the stream
 *     WIRE_STOP     ends any call            WIRE_FAILED   the call is over
 *                                            WIRE_ALIVE    the call has had nothing else to say
 *
 * In a live cluster, these begin calls too:
 *
 *     WIRE_WRITE    a part of a script       WIRE_TAKEN
 *     WIRE_FOLLOW   for a journal's entries  a stream, as for an eval
 *     WIRE_COPY     for a replica's files    the same
 *
 * Any thread may call these functions.
 */
#ifndef CLUSTER_WIRE_H
#define CLUSTER_WIRE_H

#include "actor/actor.h"
#include "base/buffer.h"
#include "store/fields.h"

enum {
    WIRE_VERSION = 1,
    WIRE_HEAD_SIZE = 16,
    WIRE_MAX_BODY = 256 * MIB, /* packed or unpacked */
    WIRE_MAX_CREDITS = 64,     /* that a stream has at once */
};

typedef enum {
    WIRE_HELLO = 1,
    WIRE_SURVEY,
    WIRE_START,
    WIRE_EVAL,
    WIRE_EMPTY,
    WIRE_STOP,
    WIRE_WRITE,
    WIRE_FOLLOW,
    WIRE_COPY,
    WIRE_ABOUT = 65,
    WIRE_COUNTS,
    WIRE_DATA,
    WIRE_LAST,
    WIRE_FAILED,
    WIRE_ALIVE,
    WIRE_TAKEN,
} WireType;

/* It is laid out alike in every version, so that any two can refuse each other. */
typedef struct {
    unsigned version;
    WireType type;
    uint64_t call;
} WireHead;

/* One message, as it passes between threads. Whoever has it last calls memory_free. */
typedef struct {
    Message message;
    void *owner; /* the call or the session */
    size_t size;
    char bytes[];
} Packet;

static inline bool wire_begins_call(WireType type)
{
    return type >= WIRE_HELLO && type <= WIRE_COPY && (type <= WIRE_START || type > WIRE_STOP);
}

void wire_write_head(char bytes[WIRE_HEAD_SIZE], WireType type, uint64_t call);

/* False if this is no message of Septet's. */
bool wire_read_head(Span bytes, WireHead *head);

/* The first compresses a body that is worth it. The call is filled in by packet_address. */
Packet *packet_make(WireType type, const Buffer *body, Error *error);
Packet *packet_make_plain(WireType type, const Buffer *body, Error *error);
Packet *packet_alloc(size_t size, Error *error);
Packet *packet_copy(Span bytes, Error *error);
Packet *packet_of_error(const Error *cause, Error *error);

WireType packet_type(const Packet *packet);

/* Returns all its bytes. */
Span packet_address(Packet *packet, uint64_t call);

/* The fields borrow from the packet or from `room`, whose contents this replaces. */
bool packet_open(const Packet *packet, Buffer *room, Fields *body, Error *error);

/* The error that a WIRE_FAILED carries. */
void packet_read_error(const Packet *packet, Error *error);

void packets_free(MessageQueue *packets);

/* Fails if a field was bad, or if any is left over. */
bool wire_check_end(const Fields *fields, Error *error);

/* Fails with STATUS_DAMAGED. */
bool wire_malformed(Error *error);

#endif
