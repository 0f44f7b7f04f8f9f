#include "cluster/node/data_node.h"

#include "base/machine.h"
#include "cluster/node/listener.h"
#include "cluster/node/session.h"

enum {
    BUCKETS = 1024,
    LEAST_USHERS = 2,
    LIVE_USHERS = 2, /* after those for queries: one for writes, and one for peers */
    MESSAGES_A_TURN = 64,
    MEMORY_SHARE = 2, /* of the machine's, by default */
};

struct DataNode {
    Actor port;
    Actor owner; /* whoever stops it sends from here */
    pthread_t thread;
    bool running, quitting;

    Listener listener;
    Budget budget;
    Office office;
    Usher *ushers;
    size_t usher_count, turn;
    Session *buckets[BUCKETS]; /* lists of the sessions that have not ended */
    uint64_t seed;
};

static Span peer_of(const Session *session)
{
    return (Span){session->peer, session->peer_size};
}

/* The link that points to the session, or the NULL at the end of its list. */
static Session **find_session(DataNode *node, Span peer, uint64_t call)
{
    Session **link = &node->buckets[(hash_bytes(peer, node->seed + call)) % BUCKETS];
    while (*link && ((*link)->call != call || !span_equal(peer_of(*link), peer)))
        link = &(*link)->next;
    return link;
}

static void end_session(DataNode *node, Session *session)
{
    *find_session(node, peer_of(session), session->call) = session->next;
    session->ended = true;
    cancel_request(&session->cancel);
    actor_send(&node->port, &session->actor, SESSION_END, &session->end);
}

/* False if the peer has gone, or has long stopped reading. */
static bool send_to(DataNode *node, Span peer, Span bytes)
{
    return socket_send(node->listener.socket, peer, true) &&
           socket_send(node->listener.socket, bytes, false);
}

static void refuse(DataNode *node, Span peer, uint64_t call, const Error *cause)
{
    Packet *packet = packet_of_error(cause, &(Error){0});
    if (packet)
        send_to(node, peer, packet_address(packet, call));
    memory_free(packet);
}

static void port_handle(Actor *self, Message *message)
{
    DataNode *node = CONTAINER_OF(self, DataNode, port);
    if (message->type == SESSION_REPLY) {
        Packet *packet = (Packet *)message;
        Session *session = packet->owner;
        session->spoke = true;
        if (!session->ended &&
            (!send_to(node, peer_of(session), packet_address(packet, session->call)) ||
             packet_type(packet) == WIRE_FAILED))
            end_session(node, session);
        memory_free(packet);
    } else if (message->type == SESSION_ENDED) {
        memory_free(CONTAINER_OF(message, Session, end));
        node->office.sessions--;
    } else {
        node->quitting = true;
        for (Session **bucket = node->buckets; bucket < node->buckets + BUCKETS; bucket++)
            while (*bucket)
                end_session(node, *bucket);
    }
}

static Usher *choose_usher(DataNode *node, WireType type)
{
    size_t for_queries = node->usher_count - (node->office.keeper ? LIVE_USHERS : 0);
    if (node->office.keeper && type >= WIRE_WRITE)
        return &node->ushers[for_queries + (type != WIRE_WRITE)];
    return &node->ushers[node->turn++ % for_queries];
}

static bool begin_session(DataNode *node, Session **link, Span peer, const WireHead *head,
                          Error *error)
{
    if (node->office.sessions == DATA_NODE_MAX_SESSIONS)
        return fail(error, STATUS_IO, "it is serving %d calls, and can take no more",
                    DATA_NODE_MAX_SESSIONS);
    if (!(*link = session_create(choose_usher(node, head->type), error)))
        return false;
    (*link)->call = head->call;
    memcpy((*link)->peer, peer.data, (*link)->peer_size = peer.size);
    node->office.sessions++;
    return true;
}

static bool pass_on(DataNode *node, Session **link, Span peer, const WireHead *head, Span bytes,
                    Error *error)
{
    if (head->version != WIRE_VERSION)
        return fail(error, STATUS_IO,
                    "this node speaks version %d of the protocol, and not version %u", WIRE_VERSION,
                    head->version);
    if (head->type == WIRE_STOP) {
        if (*link)
            end_session(node, *link);
        return true;
    }
    if (!*link && !wire_begins_call(head->type))
        return fail(error, STATUS_IO, "it no longer has the call");
    Packet *packet =
        *link || begin_session(node, link, peer, head, error) ? packet_copy(bytes, error) : NULL;
    if (packet)
        actor_send(&node->port, &(*link)->actor, SESSION_REQUEST, &packet->message);
    return packet != NULL;
}

static bool take_message(DataNode *node)
{
    zmq_msg_t frames[2];
    size_t count = socket_receive(node->listener.socket, frames, COUNT_OF(frames));
    Span peer = frame_span(&frames[0]), bytes = frame_span(&frames[1]);
    WireHead head = {0};
    if (count && peer.size <= PEER_NAME_MAX) {
        Error error;
        bool sound =
            (count == COUNT_OF(frames) && wire_read_head(bytes, &head)) || wire_malformed(&error);
        Session **link = find_session(node, peer, head.call);
        if (!sound || !pass_on(node, link, peer, &head, bytes, &error)) {
            refuse(node, peer, head.call, &error);
            if (*link)
                end_session(node, *link);
        }
    }
    frames_close(frames, COUNT_OF(frames));
    return count > 0;
}

/* libzmq drops a peer that misses its heartbeats. Then this fails, and its sessions end. */
static void say_alive(DataNode *node)
{
    for (Session **bucket = node->buckets; bucket < node->buckets + BUCKETS; bucket++)
        for (Session *session = *bucket, *next; session; session = next) {
            char head[WIRE_HEAD_SIZE];
            wire_write_head(head, WIRE_ALIVE, session->call);
            next = session->next;
            bool spoke = session->spoke;
            session->spoke = false;
            if (session->mute ||
                (!spoke && !send_to(node, peer_of(session), (Span){head, sizeof head})))
                end_session(node, session);
        }
}

static void *run_port(void *argument)
{
    DataNode *node = argument;
    Listener *listener = &node->listener;
    for (int64_t looked = clock_now(); !node->quitting;) {
        zmq_pollitem_t items[] = {{door_socket(node->port.door), -1, ZMQ_POLLIN},
                                  {listener->socket, -1, ZMQ_POLLIN},
                                  {listener->gate, -1, ZMQ_POLLIN}};
        zmq_poll(items, COUNT_OF(items), node->office.sessions ? SOCKET_TICK / MILLISECOND : -1);
        if (items[2].revents)
            listener_check_key(listener);
        for (int i = 0; items[1].revents && i < MESSAGES_A_TURN && take_message(node); i++)
            continue;
        while (door_turn(node->port.door, 0))
            continue;
        if (clock_now() - looked >= SOCKET_TICK) {
            say_alive(node);
            looked = clock_now();
        }
    }
    while (node->office.sessions)
        door_turn(node->port.door, DOOR_FOREVER);
    return NULL;
}

static bool check_shard(Store *store, Error *error)
{
    if (journal_exists(store_path(store))) {
        error_set(error, STATUS_BAD_USAGE, "%s is a replica in a live cluster", store_path(store));
        error_hint(error, "start its node with --join and --shard");
        return false;
    }
    Snapshot *snapshot = shard_snapshot(store, error);
    snapshot_release(snapshot);
    return snapshot != NULL;
}

static bool set_up(DataNode *node, Store *store, const DataNodeOptions *options, Error *error)
{
    node->port.handle = port_handle;
    node->seed = hash_process_seed();
    node->budget.limit = options->memory ? options->memory : machine_memory() / MEMORY_SHARE;
    node->office.store = store;
    node->office.port = &node->port;
    node->office.options = options->tuning;
    node->office.options.budget = &node->budget;
    node->office.keeper = options->keeper;

    size_t ushers =
        MAX(store_threads(store), (unsigned)LEAST_USHERS) + (options->keeper ? LIVE_USHERS : 0);
    if ((!options->keeper && !check_shard(store, error)) ||
        !listener_open(&node->listener, options, error) ||
        !(node->port.door = stage_borrow_door(store_stage(store), error)) ||
        !(node->owner.door = stage_borrow_door(store_stage(store), error)) ||
        !(node->ushers = memory_zeroed(NULL, ushers, sizeof(Usher), error)))
        return false;
    while (node->usher_count < ushers)
        if (!usher_start(&node->ushers[node->usher_count++], &node->office, error))
            return false;
    return node->running = thread_start(&node->thread, "port", run_port, node, error);
}

DataNode *data_node_start(Store *store, const DataNodeOptions *options, Error *error)
{
    DataNode *node = NEW(DataNode, NULL, error);
    if (node && set_up(node, store, options, error))
        return node;
    data_node_stop(node);
    return NULL;
}

const char *data_node_address(const DataNode *node)
{
    return node->listener.address;
}

void data_node_stop(DataNode *node)
{
    if (!node)
        return;
    if (node->running) {
        Message quit;
        actor_send(&node->owner, &node->port, DATA_NODE_QUIT, &quit);
        pthread_join(node->thread, NULL);
    }
    for (size_t i = 0; i < node->usher_count; i++)
        usher_stop(&node->ushers[i], &node->owner);
    stage_return_door(store_stage(node->office.store), node->port.door);
    stage_return_door(store_stage(node->office.store), node->owner.door);
    listener_close(&node->listener);
    memory_free(node->ushers);
    memory_free(node);
}
