#include "cluster/call.h"

#include "cluster/link.h"
#include "cluster/socket.h"

static void call_handle(Actor *self, Message *message)
{
    Call *call = CONTAINER_OF(self, Call, actor);
    if (message->type == CALL_ANSWER) {
        call->bytes += ((Packet *)message)->size;
        queue_push(&call->answers, message);
    } else if (message->type == CALL_FAILED) {
        call->failed = true;
    } else {
        packets_free(&call->answers);
        memory_free(call->failure);
        call->failure = NULL;
        call->open = false;
    }
    wake_owner(call->wake);
}

void call_init(Call *call, Link *link, size_t shard, Door *door, Wake wake)
{
    *call = (Call){{call_handle, door}, wake, link_actor(link), shard, ANY_REPLICA};
}

static bool send_packet(Call *call, Packet *packet)
{
    if (!packet)
        return false;
    packet->owner = call;
    call->bytes += packet->size;
    call->open = true;
    actor_post(&call->actor, call->link, CALL_SEND, &packet->message);
    return true;
}

bool call_send(Call *call, WireType type, const Buffer *body, Error *error)
{
    return send_packet(call, packet_make(type, body, error));
}

bool call_send_copy(Call *call, const Packet *packet, Error *error)
{
    return send_packet(call, packet_copy((Span){packet->bytes, packet->size}, error));
}

Step call_take(Call *call, Packet **answer, Error *error)
{
    if (!call->failed)
        return (*answer = (Packet *)queue_pop(&call->answers)) ? STEP_MORE : STEP_WAIT;
    if (call->failure)
        *error = *call->failure;
    else
        error_set(error, STATUS_NO_MEMORY, "out of memory while asking shard %zu", call->shard);
    return STEP_FAILED;
}

Packet *call_await(Call *call, const Cancel *cancel, Error *error)
{
    Packet *answer = NULL;
    while (call_take(call, &answer, error) == STEP_WAIT && cancel_check(cancel, error))
        door_turn(call->actor.door, clock_now() + SOCKET_TICK);
    return answer;
}

bool call_close(Call *call)
{
    if (call->open && !call->closing) {
        call->closing = true;
        actor_post(&call->actor, call->link, CALL_CLOSE, &call->close);
    }
    return !call->open;
}

void calls_close(Call *calls, size_t count, Door *door)
{
    for (size_t i = 0; calls && i < count; i++)
        call_close(&calls[i]);
    for (size_t i = 0; calls && i < count; i++)
        while (!call_close(&calls[i]))
            door_turn(door, DOOR_FOREVER);
    memory_free(calls);
}
