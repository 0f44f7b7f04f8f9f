#include "cluster/live/writer.h"

#include "cluster/live/tenure.h"
#include "store/write/turn.h"

/* A round takes no more of the queue once it has so many bytes of steps. */
#define ROUND_SIZE (16 * MIB)

typedef struct Commit {
    struct Commit *next;
    const WriterTurn *turn;
    const Buffer *scripts;
    bool decided, ok; /* by the thread that runs the round */
    bool over;        /* under the mutex: that thread has let go of it */
    uint64_t revision;
    Error *error;
} Commit;

struct ClusterWriter {
    Live *live;
    size_t shards;
    Turn to_write;
    uint64_t fence, blanks; /* for the holder of that turn */

    pthread_mutex_t mutex; /* over these */
    pthread_cond_t moved;
    Commit *first, *last;
    bool running; /* a round for the queue */

    /* For whoever runs that round, and while the queue is empty for the holder of the turn. */
    Tenure tenure;
};

ClusterWriter *cluster_writer_create(Live *live, Error *error)
{
    ClusterWriter *writer = NEW(ClusterWriter, NULL, error);
    if (!writer)
        return NULL;
    *writer = (ClusterWriter){live, live->state.shards, .mutex = PTHREAD_MUTEX_INITIALIZER,
                              .moved = PTHREAD_COND_INITIALIZER, .tenure.etcd = live->etcd};
    turn_init(&writer->to_write);
    if (tenure_take(&writer->tenure, NULL, error))
        return writer;
    cluster_writer_destroy(writer);
    return NULL;
}

void cluster_writer_destroy(ClusterWriter *writer)
{
    if (!writer)
        return;
    tenure_free(&writer->tenure);
    turn_destroy(&writer->to_write);
    pthread_mutex_destroy(&writer->mutex);
    pthread_cond_destroy(&writer->moved);
    memory_free(writer);
}

/* The turn */

static bool is_idle(ClusterWriter *writer, bool wait)
{
    pthread_mutex_lock(&writer->mutex);
    while (wait && writer->first)
        pthread_cond_wait(&writer->moved, &writer->mutex);
    bool idle = !writer->first;
    pthread_mutex_unlock(&writer->mutex);
    return idle;
}

bool cluster_writer_take_turn(ClusterWriter *writer, const Cancel *cancel, WriterTurn *turn,
                              Error *error)
{
    Tenure *tenure = &writer->tenure;
    if (!turn_take(&writer->to_write, cancel, error))
        return false;
    if (is_idle(writer, tenure->lost)) {
        if (!tenure_keep(tenure, cancel, error)) {
            turn_pass(&writer->to_write);
            return false;
        }
        writer->fence = tenure->fence;
        writer->blanks = MAX(writer->blanks, tenure->state.blanks);
    }
    *turn = (WriterTurn){writer->live, writer->shards, writer->fence, writer->blanks};
    return true;
}

void cluster_writer_pass_turn(ClusterWriter *writer)
{
    turn_pass(&writer->to_write);
}

Snapshot *cluster_writer_snapshot(ClusterWriter *writer, const WriterTurn *turn, Error *error)
{
    is_idle(writer, true);
    uint64_t fence;
    Snapshot *snapshot = live_snapshot(writer->live, &fence, error);
    if (!snapshot || (fence == turn->fence &&
                      snapshot_revision(snapshot)->number == writer->tenure.state.revision))
        return snapshot;
    snapshot_release(snapshot);
    tenure_lose(&writer->tenure, error);
    return NULL;
}

/* Rounds */

static Route *find_route(ClusterWriter *writer, bool afresh, Error *error)
{
    Tenure *tenure = &writer->tenure;
    return tenure_check(tenure, afresh, error) ? live_route(writer->live, &tenure->state, error)
                                               : NULL;
}

static bool begin_round(ClusterWriter *writer, bool afresh, Round *round, Error *error)
{
    Tenure *tenure = &writer->tenure;
    Live *live = writer->live;
    *round = (Round){.at_fault = SIZE_MAX};
    Route *route = find_route(writer, afresh, error);
    Ballot ballot = {tenure->fence, ++tenure->rounds};
    bool ok =
        route && round_begin(round, store_stage(live->store), route, &tenure->state, ballot, error);
    route_release(route);
    return ok;
}

bool cluster_writer_begin_round(ClusterWriter *writer, Round *round, Error *error)
{
    is_idle(writer, true);
    return begin_round(writer, true, round, error);
}

bool cluster_writer_publish(ClusterWriter *writer, const WriterTurn *turn, Round *round,
                            uint64_t *revision, Error *error)
{
    is_idle(writer, true);
    writer->blanks = turn->blanks;
    bool ok = !round || tenure_publish(&writer->tenure, round, turn->blanks, revision, error);
    if (!round)
        *revision = writer->tenure.state.revision;
    return ok;
}

static bool prepare_all(ClusterWriter *writer, const Commit *last, Round *round, Error *error)
{
    Buffer steps = {0};
    bool ok = true;
    for (size_t shard = 0; ok && shard < writer->shards; shard++) {
        steps.size = 0;
        for (const Commit *one = writer->first; one; one = one == last ? NULL : one->next)
            if (!one->decided)
                buffer_append(&steps, buffer_span(&one->scripts[shard]));
        ok = buffer_check(&steps, error) &&
             (!steps.size ||
              round_send(round, shard, buffer_span(&steps), ASK_PREPARE, NULL, error));
    }
    buffer_free(&steps);
    return ok && round_await(round, NULL, error);
}

/* Whether a round has failed for a shard whose replicas are no longer those that it knew. */
static bool is_outdated(ClusterWriter *writer, const Round *round)
{
    size_t shard = round->at_fault;
    Route *route = shard != SIZE_MAX ? find_route(writer, true, &(Error){0}) : NULL;
    bool outdated = route && (route != round->route || state_needed(&writer->tenure.state, shard) <
                                                           round->legs[shard].needed);
    route_release(route);
    return outdated;
}

/* Runs a round for the undecided commits up to `last`. If it fails for want of one shard's
 * replicas, those that do not touch that shard stay undecided, and all if nodes have come or gone.
 * Returns whether any do. */
static bool run_round(ClusterWriter *writer, const Commit *last)
{
    Error error;
    Round round;
    uint64_t revision = 0;
    bool ok = begin_round(writer, false, &round, &error) &&
              prepare_all(writer, last, &round, &error) &&
              tenure_publish(&writer->tenure, &round, last->turn->blanks, &revision, &error);
    size_t at_fault = ok ? SIZE_MAX : round.at_fault;
    bool again = !ok && is_outdated(writer, &round);
    round_end(&round);
    if (again)
        return true;

    bool left = false;
    for (Commit *one = writer->first; one; one = one == last ? NULL : one->next) {
        if (one->decided)
            continue;
        one->decided = at_fault == SIZE_MAX || one->scripts[at_fault].size;
        one->ok = ok;
        one->revision = revision;
        if (!ok)
            *one->error = error;
        left |= !one->decided;
    }
    return left;
}

static Commit *choose_last(const ClusterWriter *writer)
{
    Commit *last = writer->first;
    for (size_t size = 0; last->next; last = last->next) {
        for (size_t shard = 0; shard < writer->shards; shard++)
            size += last->scripts[shard].size;
        if (size >= ROUND_SIZE)
            break;
    }
    return last;
}

/* It is called with the mutex, and lets go of it meanwhile. */
static void serve_queue(ClusterWriter *writer)
{
    Commit *last = choose_last(writer);
    writer->running = true;
    pthread_mutex_unlock(&writer->mutex);
    while (run_round(writer, last))
        continue;
    pthread_mutex_lock(&writer->mutex);
    for (; writer->first != last->next; writer->first = writer->first->next)
        writer->first->over = true;
    writer->running = false;
    pthread_cond_broadcast(&writer->moved);
}

bool cluster_writer_commit(ClusterWriter *writer, const WriterTurn *turn, const Buffer *scripts,
                           uint64_t *revision, Error *error)
{
    Commit commit = {.turn = turn, .scripts = scripts, .error = error};
    writer->blanks = turn->blanks;
    pthread_mutex_lock(&writer->mutex);
    *(writer->first ? &writer->last->next : &writer->first) = &commit;
    writer->last = &commit;
    turn_pass(&writer->to_write);
    while (!commit.over)
        if (writer->running)
            pthread_cond_wait(&writer->moved, &writer->mutex);
        else
            serve_queue(writer);
    if (!writer->first)
        writer->last = NULL;
    pthread_mutex_unlock(&writer->mutex);
    *revision = commit.revision;
    return commit.ok;
}
