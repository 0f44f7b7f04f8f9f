/* An inbox: an actor that keeps its messages for a plain thread to take. */
#include "actor/door.h"
#include "base/clock.h"

static void keep_message(Actor *self, Message *message)
{
    queue_push(&CONTAINER_OF(self, Inbox, actor)->messages, message);
}

Inbox inbox_make(Door *door)
{
    return (Inbox){.actor = {keep_message, door}};
}

Message *inbox_take(Inbox *inbox, int64_t deadline)
{
    while (!inbox->messages.first)
        if (!door_turn(inbox->actor.door, deadline) && clock_now() >= deadline)
            return NULL;
    return queue_pop(&inbox->messages);
}
