#include "cluster/link.h"

#include <stdio.h>

#include "base/hash.h"
#include "cluster/peer.h"

enum {
    LINK_QUIT = CALL_FAILED + 1,
    SOCKETS_A_PEER = 8, /* three, and as many again twice while old ones are closing */
    MESSAGES_A_TURN = 64,
};

struct Link {
    Actor actor;
    Stage *stage;
    Actor owner; /* whoever destroys it sends from here */
    pthread_t thread;
    bool running, quitting;

    const ShardMap *map;
    Dialer dialer;
    Peer *peers;          /* as the map's replicas */
    size_t *first;        /* by shard, and one more: its first peer */
    zmq_pollitem_t *poll; /* room for the door, and two for each peer */
    size_t turn;          /* so that replicas share the work */
    size_t placed;        /* calls that are on a peer */
    uint64_t numbers;
};

static void send_head(Peer *peer, WireType type, uint64_t number)
{
    char head[WIRE_HEAD_SIZE];
    wire_write_head(head, type, number);
    socket_send(peer->socket, (Span){head, sizeof head}, false);
}

static bool send_packet(Call *call, Packet *packet)
{
    return socket_send(call->route.peer->socket, packet_address(packet, call->route.number), false);
}

static void take_off_peer(Link *link, Call *call)
{
    Peer *peer = call->route.peer;
    if (!peer)
        return;
    send_head(peer, WIRE_STOP, call->route.number);
    Call **at = &peer->calls;
    while (*at != call)
        at = &(*at)->route.next;
    *at = call->route.next;
    call->route.peer = NULL;
    link->placed--;
}

static void give_up(Link *link, Call *call, const Error *cause)
{
    take_off_peer(link, call);
    call->route.over = true;
    if ((call->failure = NEW(Error, NULL, &(Error){0})))
        *call->failure = *cause;
    actor_send(&link->actor, &call->actor, CALL_FAILED, &call->failing);
}

static void give_up_on_all(Link *link, Call *call)
{
    Buffer tried = {0};
    bool shut_out = false;
    size_t first = link->first[call->shard];
    for (size_t i = first; i < link->first[call->shard + 1]; i++)
        if (call->route.tried >> (i - first) & 1) {
            buffer_printf(&tried, "%s%s (%s)", tried.size ? ", " : "",
                          link->peers[i].replica->address, link->peers[i].why);
            shut_out |= link->peers[i].shut_out;
        }
    if (!call->route.tried)
        buffer_puts(&tried, "it has none");
    Error error;
    if (buffer_check(&tried, &error))
        error_set(&error, STATUS_UNAVAILABLE, "%.*s", (int)tried.size, tried.data);
    if (shut_out && link->dialer.keys.peers.count)
        error_hint(&error, "try again with keys that match the nodes', or none if they have none");
    else if (shut_out)
        error_hint(&error, "try again with --keys DIR, if the nodes were started with keys");
    if (call->only == ANY_REPLICA)
        link_blame(call->shard, &error);
    buffer_free(&tried);
    give_up(link, call, &error);
}

void link_blame(size_t shard, Error *error)
{
    error_wrap(error, "no replica of shard %zu answers", shard);
    if (!*error->hint)
        error_hint(error, "try again once a node serves shard %zu: see 'septet node --help'",
                   shard);
}

static bool choose_peer(Link *link, Call *call, Peer **peer)
{
    size_t first = link->first[call->shard], count = link->first[call->shard + 1] - first;
    size_t start = hash_mix(link->turn++, 1) >> 32, best = count;
    for (size_t i = 0; i < count; i++) {
        size_t at = (start + i) % count;
        if (!(call->route.tried >> at & 1) &&
            (call->only == ANY_REPLICA || call->only == first + at) &&
            (best == count ||
             peer_rank(&link->peers[first + at]) < peer_rank(&link->peers[first + best])))
            best = at;
    }
    if (best == count)
        return false;
    call->route.tried |= UINT32_C(1) << best;
    *peer = &link->peers[first + best];
    return true;
}

/* Begins the call on the best replica that it has not tried. */
static void place(Link *link, Call *call)
{
    for (Peer *peer; choose_peer(link, call, &peer);) {
        /* One that is down gets a fresh chance, and its own news of how that went. */
        bool fresh = !peer->socket || (peer->state == PEER_DOWN && !peer->calls);
        if (fresh && !peer_connect(peer, &link->dialer))
            continue;
        call->route.peer = peer;
        call->route.next = peer->calls;
        call->route.number = ++link->numbers;
        call->route.heard = clock_now();
        peer->calls = call;
        link->placed++;
        if (send_packet(call, call->route.opening) &&
            (!call->route.request || send_packet(call, call->route.request)))
            return;
        peer_note_failure(peer, "it takes no messages");
        take_off_peer(link, call);
    }
    give_up_on_all(link, call);
}

/* The call's replica has failed, for the reason in its `why`. */
static void move(Link *link, Call *call)
{
    const Peer *peer = call->route.peer;
    take_off_peer(link, call);
    if (call->route.waiting && call->route.answered) {
        Error error;
        error_set(&error, STATUS_UNAVAILABLE,
                  "shard %zu was lost in the middle of its answer: %s (%s)", call->shard,
                  peer->replica->address, peer->why);
        error_hint(&error, "try again");
        give_up(link, call, &error);
    } else if (call->route.waiting) {
        place(link, call);
    }
}

static void move_all(Link *link, Peer *peer)
{
    while (peer->calls)
        move(link, peer->calls);
}

/* From the calls */

static void take_request(Link *link, Call *call, Packet *packet)
{
    WireType type = packet_type(packet);
    if (type == WIRE_EMPTY || call->route.over) {
        if (call->route.peer && !send_packet(call, packet)) {
            peer_note_failure(call->route.peer, "it takes no messages");
            move(link, call);
        }
        memory_free(packet);
        return;
    }
    Packet **kept = type == WIRE_EVAL ? &call->route.request : &call->route.opening;
    memory_free(*kept);
    *kept = packet;
    if (type == WIRE_START) /* it goes with the first eval */
        return;
    call->route.waiting = true;
    call->route.answered = false;
    if (!call->route.peer || !send_packet(call, packet)) {
        take_off_peer(link, call);
        call->route.tried = 0;
        place(link, call);
    }
}

static void link_handle(Actor *self, Message *message)
{
    Link *link = CONTAINER_OF(self, Link, actor);
    if (message->type == CALL_SEND) {
        take_request(link, ((Packet *)message)->owner, (Packet *)message);
    } else if (message->type == CALL_CLOSE) {
        Call *call = CONTAINER_OF(message, Call, close);
        take_off_peer(link, call);
        memory_free(call->route.opening);
        memory_free(call->route.request);
        actor_post(self, &call->actor, CALL_CLOSED, message);
    } else {
        link->quitting = true;
    }
}

/* From the nodes */

/* What is the replica's own trouble may not be another's. */
static void take_refusal(Link *link, Call *call, const Packet *packet)
{
    Error error;
    packet_read_error(packet, &error);
    if (error.status == STATUS_IO || error.status == STATUS_DAMAGED ||
        error.status == STATUS_MISSING) {
        peer_note_refusal(call->route.peer, error.message);
        move(link, call);
        return;
    }
    error_wrap(&error, "shard %zu at %s", call->shard, call->route.peer->replica->address);
    if (error.status == STATUS_NO_MEMORY)
        error_hint(&error, "start its node with a larger --memory");
    give_up(link, call, &error);
}

static void take_answer(Link *link, Call *call, WireType type, Span bytes)
{
    Error error;
    Packet *packet = packet_copy(bytes, &error);
    if (!packet) {
        give_up(link, call, &error);
    } else if (type == WIRE_FAILED) {
        take_refusal(link, call, packet);
        memory_free(packet);
    } else {
        call->route.peer->state = PEER_UP;
        call->route.answered = true;
        call->route.waiting = type == WIRE_DATA;
        actor_send(&link->actor, &call->actor, CALL_ANSWER, &packet->message);
    }
}

static void take_message(Link *link, Peer *peer, Span bytes)
{
    WireHead head;
    bool ours = wire_read_head(bytes, &head);
    if (!ours || head.version != WIRE_VERSION) {
        char why[sizeof peer->why] = "it is no node";
        if (ours)
            snprintf(why, sizeof why,
                     "it speaks version %u of the protocol, and this Septet version %d",
                     head.version, WIRE_VERSION);
        peer_note_failure(peer, why);
        move_all(link, peer);
        return;
    }
    Call *call = peer->calls;
    while (call && call->route.number != head.call)
        call = call->route.next;
    if (call)
        call->route.heard = clock_now();
    if (!call && head.type == WIRE_ALIVE)
        send_head(peer, WIRE_STOP, head.call);
    else if (call && head.type != WIRE_ALIVE && (call->route.waiting || head.type == WIRE_FAILED))
        take_answer(link, call, head.type, bytes);
}

static void hear(Link *link, Peer *peer, bool news)
{
    for (size_t taken = 0, frames = 1; peer->socket && frames && (news || taken < MESSAGES_A_TURN);
         taken++) {
        zmq_msg_t frame;
        if ((frames = socket_receive(peer->socket, &frame, 1)))
            take_message(link, peer, frame_span(&frame));
        frames_close(&frame, 1);
    }
    if (news && peer->monitor && peer_hear_news(peer))
        move_all(link, peer);
}

static void look_for_silence(Link *link, Peer *peer, int64_t now)
{
    for (const Call *call = peer->calls; call; call = call->route.next) {
        if (now - call->route.heard < link->dialer.patience)
            continue;
        char why[sizeof peer->why];
        snprintf(why, sizeof why, "silent for %g s", (double)link->dialer.patience / SECOND);
        peer_note_failure(peer, why);
        move_all(link, peer);
        return;
    }
}

static void wait_and_hear(Link *link)
{
    size_t peers = link->map->replicas.count;
    zmq_pollitem_t *items = link->poll, *item = items;
    *item++ = (zmq_pollitem_t){door_socket(link->actor.door), .events = ZMQ_POLLIN};
    for (size_t i = 0; i < peers; i++) {
        *item++ = (zmq_pollitem_t){link->peers[i].socket, -1, ZMQ_POLLIN};
        *item++ = (zmq_pollitem_t){link->peers[i].monitor, -1, ZMQ_POLLIN};
    }
    zmq_poll(items, (int)(item - items), link->placed ? SOCKET_TICK / MILLISECOND : -1);
    for (size_t i = 0; i < peers; i++)
        if (items[1 + 2 * i].revents || items[2 + 2 * i].revents)
            hear(link, &link->peers[i], items[2 + 2 * i].revents);
}

static void *run_link(void *argument)
{
    Link *link = argument;
    for (size_t i = 0; i < link->map->replicas.count; i++)
        peer_connect(&link->peers[i], &link->dialer);
    for (int64_t looked = clock_now(); !link->quitting;) {
        wait_and_hear(link);
        for (int i = 0; i < MESSAGES_A_TURN && door_turn(link->actor.door, 0); i++)
            continue;
        int64_t now = clock_now();
        if (now - looked < SOCKET_TICK)
            continue;
        looked = now;
        for (size_t i = 0; i < link->map->replicas.count; i++)
            look_for_silence(link, &link->peers[i], now);
    }
    for (size_t i = 0; i < link->map->replicas.count; i++)
        peer_close(&link->peers[i]);
    return NULL;
}

static bool set_up(Link *link, const LinkOptions *options, Error *error)
{
    const ShardMap *map = link->map;
    size_t count = map->replicas.count;
    if ((options->keys && !(options->of_node ? keys_read_for_peer : keys_read_for_client)(
                              options->keys, &link->dialer.keys, error)) ||
        !(link->peers = memory_zeroed(NULL, count, sizeof(Peer), error)) ||
        !(link->first = memory_zeroed(NULL, map->shards + 1, sizeof(size_t), error)) ||
        !(link->poll = memory_zeroed(NULL, 1 + 2 * count, sizeof(zmq_pollitem_t), error)))
        return false;
    for (size_t i = 0; i < count; i++) {
        link->peers[i] = (Peer){&map->replicas.items[i], .state = PEER_UNKNOWN};
        link->first[map->replicas.items[i].shard + 1]++;
    }
    for (size_t shard = 0; shard < map->shards; shard++)
        link->first[shard + 1] += link->first[shard];
    return (link->dialer.context = context_create(64 + SOCKETS_A_PEER * count, error)) &&
           (link->actor.door = stage_borrow_door(link->stage, error)) &&
           (link->owner.door = stage_borrow_door(link->stage, error)) &&
           (link->running = thread_start(&link->thread, "link", run_link, link, error));
}

Link *link_create(Stage *stage, const ShardMap *map, const LinkOptions *options, Error *error)
{
    Link *link = NEW(Link, NULL, error);
    if (!link)
        return NULL;
    *link = (Link){{link_handle},
                   stage,
                   .map = map,
                   .dialer.patience = options->patience,
                   .turn = hash_unique()};
    if (set_up(link, options, error))
        return link;
    link_destroy(link);
    return NULL;
}

Actor *link_actor(Link *link)
{
    return &link->actor;
}

void link_destroy(Link *link)
{
    if (!link)
        return;
    if (link->running) {
        Message quit;
        actor_send(&link->owner, &link->actor, LINK_QUIT, &quit);
        pthread_join(link->thread, NULL);
    }
    stage_return_door(link->stage, link->actor.door);
    stage_return_door(link->stage, link->owner.door);
    context_destroy(link->dialer.context);
    keys_free(&link->dialer.keys);
    memory_free(link->poll);
    memory_free(link->first);
    memory_free(link->peers);
    memory_free(link);
}
