#include "cluster/node/session.h"

#include "cluster/node/shard.h"

static void make_due(void *owner)
{
    Session *session = owner;
    session->woken = true;
    if (!session->due)
        queue_push(&session->usher->due, &session->turn);
    session->due = true;
}

static void session_handle(Actor *self, Message *message)
{
    Session *session = CONTAINER_OF(self, Session, actor);
    if (message->type == SESSION_END)
        session->ending = true;
    else
        queue_push(&session->requests, message);
    make_due(session);
}

Session *session_create(Usher *usher, Error *error)
{
    Session *session = NEW(Session, NULL, error);
    if (session) {
        session->actor = (Actor){session_handle, usher->actor.door};
        session->usher = usher;
    }
    return session;
}

static bool reply(Session *session, Packet *packet)
{
    if (packet) {
        packet->owner = session;
        actor_send(&session->actor, session->usher->office->port, SESSION_REPLY, &packet->message);
    }
    return packet != NULL;
}

static Desk desk_of(Session *session)
{
    const Office *office = session->usher->office;
    Desk desk = {office->store, session->actor.door, office->options, office->keeper};
    desk.options.cancel = &session->cancel;
    desk.options.wake = (Wake){make_due, session};
    return desk;
}

static bool take_credits(Session *session, Fields *body, Error *error)
{
    session->credits += fields_number(body, WIRE_MAX_CREDITS);
    return ((session->subtree || session->supply) && session->credits <= WIRE_MAX_CREDITS) ||
           wire_malformed(error);
}

static bool refuse_live(const Desk *desk, Error *error)
{
    return desk->keeper ? wire_malformed(error)
                        : fail(error, STATUS_IO, "it has not joined a live cluster");
}

static bool serve_body(Session *session, WireType type, Fields *body, Buffer *answer, Error *error)
{
    Desk desk = desk_of(session);
    switch (type) {
    case WIRE_HELLO:
        return shard_describe(&desk, body, session->usher->office->sessions - 1, answer, error) &&
               reply(session, packet_make(WIRE_ABOUT, answer, error));
    case WIRE_SURVEY:
        return shard_survey(&desk, body, answer, error) &&
               reply(session, packet_make(WIRE_COUNTS, answer, error));
    case WIRE_START:
        return session->subtree || session->supply
                   ? wire_malformed(error)
                   : (session->subtree = subtree_start(&desk, body, error)) != NULL;
    case WIRE_EVAL:
        session->credits = 0;
        return (session->subtree || wire_malformed(error)) && take_credits(session, body, error) &&
               subtree_eval(session->subtree, body, error);
    case WIRE_EMPTY:
        return take_credits(session, body, error) && wire_check_end(body, error);
    case WIRE_FOLLOW:
    case WIRE_COPY:
        if (!desk.keeper || session->subtree || session->supply)
            return refuse_live(&desk, error);
        session->credits = SUPPLY_CREDITS;
        return (session->supply = supply_start(desk.keeper, type, body, error)) != NULL;
    default:
        return wire_malformed(error);
    }
}

static bool serve_write(Session *session, const Packet *request, Buffer *answer, Error *error)
{
    Desk desk = desk_of(session);
    return desk.keeper ? keeper_write(desk.keeper, request, &session->cancel, answer, error) &&
                             reply(session, packet_make(WIRE_TAKEN, answer, error))
                       : refuse_live(&desk, error);
}

static bool serve_requests(Session *session, Error *error)
{
    Buffer room = {.budget = session->usher->office->options.budget}, answer = room;
    bool ok = true;
    for (Packet *request; ok && (request = (Packet *)queue_pop(&session->requests));) {
        Fields body;
        answer.size = 0;
        ok = packet_type(request) == WIRE_WRITE
                 ? serve_write(session, request, &answer, error)
                 : packet_open(request, &room, &body, error) &&
                       serve_body(session, packet_type(request), &body, &answer, error);
        memory_free(request);
    }
    buffer_free(&room);
    buffer_free(&answer);
    return ok;
}

/* One message a turn, so that the usher's other sessions get theirs. */
static bool stream(Session *session, Error *error)
{
    Packet *packet = NULL;
    Step step = !session->credits ? STEP_WAIT
                : session->supply ? supply_next(session->supply, &packet, error)
                                  : subtree_next(session->subtree, &packet, error);
    session->credits -= reply(session, packet);
    session->woken |= step == STEP_MORE;
    return step != STEP_FAILED;
}

static void take_turn(Session *session)
{
    Error error;
    bool ending = session->ending;
    session->woken = false;
    bool failed = !ending && !session->broken &&
                  !(serve_requests(session, &error) && stream(session, &error));
    session->broken |= failed;
    if (ending || session->broken) {
        subtree_stop(session->subtree);
        supply_stop(session->supply);
        session->subtree = NULL;
        session->supply = NULL;
        packets_free(&session->requests);
    }
    if (failed && !reply(session, packet_of_error(&error, &(Error){0})))
        session->mute = true;
    if (ending)
        actor_send(&session->actor, session->usher->office->port, SESSION_ENDED, &session->end);
    else if ((session->due = session->woken))
        queue_push(&session->usher->due, &session->turn);
}

static void usher_handle(Actor *self, Message *message)
{
    (void)message;
    CONTAINER_OF(self, Usher, actor)->quitting = true;
}

static void *run_clerk(void *argument)
{
    Usher *usher = argument;
    while (!usher->quitting) {
        door_turn(usher->actor.door, usher->due.first ? 0 : DOOR_FOREVER);
        Message *turn = queue_pop(&usher->due);
        if (turn)
            take_turn(CONTAINER_OF(turn, Session, turn));
    }
    return NULL;
}

bool usher_start(Usher *usher, Office *office, Error *error)
{
    *usher = (Usher){{usher_handle, stage_borrow_door(store_stage(office->store), error)}, office};
    return usher->actor.door &&
           (usher->running = thread_start(&usher->thread, "usher", run_clerk, usher, error));
}

void usher_stop(Usher *usher, const Actor *from)
{
    if (usher->running) {
        Message quit;
        actor_send(from, &usher->actor, DATA_NODE_QUIT, &quit);
        pthread_join(usher->thread, NULL);
    }
    stage_return_door(store_stage(usher->office->store), usher->actor.door);
}
