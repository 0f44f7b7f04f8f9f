#include "cluster/replica/keeper.h"

#include <inttypes.h>

#include "cluster/replica/kept.h"

/* A replica that is a little behind holds a round up for this long at most, to get back in. */
#define CATCHING_UP SECOND

/* The journal's open entry, and how far it has been run. */
typedef struct {
    uint64_t stamp; /* 0 if there is none */
    Ballot ballot;
    uint64_t parts;
    Shard shown; /* last */
    Transaction *transaction;
    JournalPlace place;
    Packet *packet; /* whose steps are being run */
    Buffer room;
} Draft;

struct Keeper {
    Store *store;
    Journal *journal;
    size_t load_memory;

    pthread_mutex_t mutex; /* over these */
    pthread_cond_t moved, wanted;
    bool busy; /* a thread has the turn */
    bool demand;
    Kept kept;
    Error failure; /* unless its status is STATUS_OK */

    /* For the holder of the turn. */
    Draft draft;
    Ballot latest;
    uint64_t published; /* the latest revision that etcd or a peer has shown */
    Cancel cancel;      /* of the draft's transaction */
};

static void take_turn(Keeper *keeper)
{
    pthread_mutex_lock(&keeper->mutex);
    while (keeper->busy)
        pthread_cond_wait(&keeper->moved, &keeper->mutex);
    keeper->busy = true;
    pthread_mutex_unlock(&keeper->mutex);
}

static void pass_turn(Keeper *keeper)
{
    keeper->cancel.outer = NULL;
    pthread_mutex_lock(&keeper->mutex);
    keeper->busy = false;
    pthread_cond_broadcast(&keeper->moved);
    pthread_mutex_unlock(&keeper->mutex);
}

bool keeper_check(Keeper *keeper, Error *error)
{
    pthread_mutex_lock(&keeper->mutex);
    bool sound = keeper->failure.status == STATUS_OK;
    if (!sound)
        *error = keeper->failure;
    pthread_mutex_unlock(&keeper->mutex);
    return sound;
}

/* The draft: for the holder of the turn */

static bool read_steps(void *context, Fields *steps, bool *ended, Error *error)
{
    Keeper *keeper = context;
    Draft *draft = &keeper->draft;
    ScriptPart part = {0};
    memory_free(draft->packet);
    bool ok = journal_read(keeper->journal, &draft->place, &draft->packet, error) &&
              (!draft->packet || script_part_open(draft->packet, &draft->room, &part, error));
    *steps = part.steps;
    *ended = !draft->packet;
    return ok;
}

/* Runs what it has not yet of the entry that makes this revision. */
static bool run_draft(Keeper *keeper, uint64_t revision, Error *error)
{
    Draft *draft = &keeper->draft;
    if (!draft->transaction) {
        draft->place = (JournalPlace){revision};
        draft->transaction = transaction_begin(keeper->store, &keeper->cancel, error);
    }
    return draft->transaction &&
           script_run(draft->transaction, keeper->load_memory, read_steps, keeper, error);
}

static void forget_draft(Keeper *keeper)
{
    Draft *draft = &keeper->draft;
    transaction_roll_back(&draft->transaction);
    memory_free(draft->packet);
    buffer_free(&draft->room);
    *draft = (Draft){0};
}

static void discard_draft(Keeper *keeper)
{
    forget_draft(keeper);
    journal_discard(keeper->journal);
}

/* Every entry makes one revision of the store, even if it changes nothing. */
static bool commit_draft(Keeper *keeper, uint64_t revision, Error *error)
{
    Transaction **transaction = &keeper->draft.transaction;
    CommitReport report;
    bool ok = run_draft(keeper, revision, error) &&
              transaction_commit(transaction, false, &report, error);
    if (ok && report.revision < revision &&
        (ok = (*transaction = transaction_begin(keeper->store, NULL, error)) != NULL)) {
        transaction_touch(*transaction);
        ok = transaction_commit(transaction, false, &report, error);
    }
    forget_draft(keeper);
    return ok;
}

static bool show_newest(Keeper *keeper, Error *error)
{
    Snapshot *snapshot = store_snapshot(keeper->store, error);
    if (!snapshot)
        return false;
    Shard name = journal_published(keeper->journal);
    pthread_mutex_lock(&keeper->mutex);
    kept_set_newest(&keeper->kept, &name, snapshot);
    pthread_cond_broadcast(&keeper->moved);
    pthread_mutex_unlock(&keeper->mutex);
    return true;
}

static bool trim_journal(Keeper *keeper, Error *error)
{
    if (!journal_is_long(keeper->journal))
        return true;
    if (!store_flush(keeper->store, error))
        return false;
    journal_trim(keeper->journal);
    return true;
}

static bool is_prepared(Keeper *keeper, const Shard *name)
{
    Shard next = journal_published(keeper->journal);
    next.revision++;
    next.data_set = journal_prepared(keeper->journal);
    return next.data_set && shard_equal(&next, name);
}

/* Commits what is prepared, if that has this name. Nothing may stop it. */
static bool settle(Keeper *keeper, const Shard *name, Error *error)
{
    if (!keeper_check(keeper, error))
        return false;
    if (!is_prepared(keeper, name))
        return true;
    const Cancel *cancel = keeper->cancel.outer;
    keeper->cancel.outer = NULL;
    bool ok = commit_draft(keeper, name->revision, error) &&
              journal_publish(keeper->journal, error) && show_newest(keeper, error) &&
              trim_journal(keeper, error);
    keeper->cancel.outer = cancel;
    if (ok)
        return true;
    error_wrap(error, "%s cannot take revision %" PRIu64, store_path(keeper->store),
               name->revision);
    error->status = STATUS_IO;
    pthread_mutex_lock(&keeper->mutex);
    keeper->failure = *error;
    pthread_mutex_unlock(&keeper->mutex);
    return false;
}

/* Opening */

StoreOptions keeper_store_options(StoreOptions options)
{
    options.mode = STORE_WRITE;
    options.durability = DURABILITY_RELAXED;
    options.replica = true;
    return options;
}

static bool recall_prepared(Keeper *keeper, Error *error)
{
    Draft *draft = &keeper->draft;
    JournalPlace first = {journal_published(keeper->journal).revision + 1};
    ScriptPart part;
    if (!journal_read(keeper->journal, &first, &draft->packet, error) ||
        !script_part_open(draft->packet, &draft->room, &part, error))
        return false;
    draft->stamp = part.stamp;
    keeper->latest = draft->ballot = part.ballot;
    return true;
}

static bool recover(Keeper *keeper, Error *error)
{
    Snapshot *snapshot = store_snapshot(keeper->store, error);
    if (!snapshot)
        return false;
    uint64_t held = snapshot_revision(snapshot)->number;
    snapshot_release(snapshot);
    if (!(keeper->journal = journal_open(store_path(keeper->store), held, error)))
        return false;
    while (held < journal_published(keeper->journal).revision)
        if (!commit_draft(keeper, ++held, error))
            return false;
    return (!journal_prepared(keeper->journal) || recall_prepared(keeper, error)) &&
           show_newest(keeper, error);
}

Keeper *keeper_open(Store *store, size_t load_memory, Error *error)
{
    Keeper *keeper = NEW(Keeper, NULL, error);
    if (!keeper) {
        store_close(store);
        return NULL;
    }
    *keeper = (Keeper){store, .load_memory = load_memory, .mutex = PTHREAD_MUTEX_INITIALIZER,
                       .moved = PTHREAD_COND_INITIALIZER, .wanted = PTHREAD_COND_INITIALIZER};
    if (recover(keeper, error))
        return keeper;
    keeper_close(keeper);
    return NULL;
}

void keeper_close(Keeper *keeper)
{
    if (!keeper)
        return;
    forget_draft(keeper);
    kept_free(&keeper->kept);
    journal_close(keeper->journal);
    store_close(keeper->store);
    pthread_mutex_destroy(&keeper->mutex);
    pthread_cond_destroy(&keeper->moved);
    pthread_cond_destroy(&keeper->wanted);
    memory_free(keeper);
}

Store *keeper_store(const Keeper *keeper)
{
    return keeper->store;
}

Journal *keeper_journal(const Keeper *keeper)
{
    return keeper->journal;
}

/* Reading */

/* Returns the newest revision, once that is `name` if it is prepared. It takes the turn only for
 * that, so no reader waits for a long script. It is called with the mutex. */
static Shard settle_for_reader(Keeper *keeper, const Shard *name)
{
    const Shard *newest = &keeper->kept.newest.name;
    while (newest->revision < name->revision && keeper->failure.status == STATUS_OK) {
        /* In this order, since the entry goes from the one to the other. */
        if (!is_prepared(keeper, name) &&
            journal_published(keeper->journal).revision < name->revision)
            break;
        if (keeper->busy) {
            pthread_cond_wait(&keeper->moved, &keeper->mutex);
            continue;
        }
        keeper->busy = true;
        pthread_mutex_unlock(&keeper->mutex);
        settle(keeper, name, &(Error){0});
        pass_turn(keeper);
        pthread_mutex_lock(&keeper->mutex);
    }
    if (newest->revision < name->revision && name->revision != INT64_MAX) {
        keeper->demand = true;
        pthread_cond_signal(&keeper->wanted);
    }
    return *newest;
}

static bool refuse_name(const Shard *newest, const Shard *name, Error *error)
{
    if (name->number != newest->number || name->count != newest->count)
        return fail(error, STATUS_IO, "it holds shard %" PRIu64 " of %" PRIu64, newest->number,
                    newest->count);
    if (name->revision == INT64_MAX)
        return fail(error, STATUS_IO, "it does not have the transaction's writes");
    if (name->revision == newest->revision)
        return fail(error, STATUS_IO, "it holds other data as revision %" PRIu64, name->revision);
    return fail(error, STATUS_IO, "it is at revision %" PRIu64 ", and %s %" PRIu64,
                newest->revision,
                name->revision > newest->revision ? "does not yet have" : "no longer keeps",
                name->revision);
}

Snapshot *keeper_snapshot(Keeper *keeper, const Shard *name, Error *error)
{
    pthread_mutex_lock(&keeper->mutex);
    Shard newest = settle_for_reader(keeper, name);
    Snapshot *snapshot = kept_find(&keeper->kept, name);
    pthread_mutex_unlock(&keeper->mutex);
    if (!snapshot)
        refuse_name(&newest, name, error);
    return snapshot;
}

bool keeper_reach(Keeper *keeper, const Shard *name, Error *error)
{
    pthread_mutex_lock(&keeper->mutex);
    Shard newest = settle_for_reader(keeper, name);
    pthread_mutex_unlock(&keeper->mutex);
    return shard_equal(&newest, name) ||
           (newest.number == name->number && newest.revision > name->revision) ||
           refuse_name(&newest, name, error);
}

bool keeper_await_demand(Keeper *keeper, int64_t deadline)
{
    pthread_mutex_lock(&keeper->mutex);
    while (!keeper->demand && thread_wait(&keeper->wanted, &keeper->mutex, deadline))
        continue;
    bool demand = keeper->demand;
    keeper->demand = false;
    pthread_mutex_unlock(&keeper->mutex);
    return demand;
}

bool keeper_open_cargo(Keeper *keeper, Cargo *cargo, Shard *name, Error *error)
{
    *cargo = (Cargo){0};
    take_turn(keeper);
    *name = journal_published(keeper->journal);
    bool ok = keeper_check(keeper, error) && cargo_open(keeper->store, cargo, error);
    pass_turn(keeper);
    return ok;
}

/* Writing */

static bool show_draft(Keeper *keeper, const ScriptPart *part, Error *error)
{
    Snapshot *snapshot = transaction_snapshot(keeper->draft.transaction, error);
    Shard name = keeper->draft.shown = script_draft(part);
    pthread_mutex_lock(&keeper->mutex);
    bool ok = snapshot && kept_add_draft(&keeper->kept, &name, snapshot, error);
    pthread_mutex_unlock(&keeper->mutex);
    return ok;
}

/* Adds the part to the journal. The first discards what another round has left. */
static bool add_part(Keeper *keeper, const ScriptPart *part, const Packet *packet, Error *error)
{
    Draft *draft = &keeper->draft;
    if (part->number == 0 && draft->stamp != part->stamp) {
        discard_draft(keeper);
        *draft = (Draft){part->stamp, part->ballot};
    }
    if (draft->stamp != part->stamp || draft->parts != part->number ||
        journal_prepared(keeper->journal))
        return fail(error, STATUS_IO, "it lacks the start of this write");
    draft->parts++;
    if (journal_append(keeper->journal, part->stamp, packet, ask_prepares(part->ask), error))
        return true;
    discard_draft(keeper);
    return false;
}

static bool do_as_asked(Keeper *keeper, const ScriptPart *part, Buffer *answer, Error *error)
{
    CommitReport counts = {0};
    bool changes = false;
    bool ok = part->ask == ASK_NOTHING || part->ask == ASK_DROP ||
              (run_draft(keeper, part->base.revision + 1, error) &&
               (part->ask != ASK_SHOW || show_draft(keeper, part, error)) &&
               (part->ask != ASK_COUNT ||
                transaction_count(keeper->draft.transaction, &counts, &changes, error)));
    if (!ok)
        discard_draft(keeper);
    buffer_put_varint(answer, changes);
    buffer_put_varint(answer, counts.added);
    buffer_put_varint(answer, counts.removed);
    return ok;
}

/* Without this, a replica that has missed one round would be too late for each that follows. */
static bool await_base(Keeper *keeper, const Shard *base, const Cancel *cancel, Error *error)
{
    int64_t deadline = clock_now() + CATCHING_UP;
    pthread_mutex_lock(&keeper->mutex);
    const Shard *newest = &keeper->kept.newest.name;
    while (settle_for_reader(keeper, base).revision < base->revision &&
           base->revision - newest->revision <= KEEPER_A_LITTLE_BEHIND && newest->revision &&
           cancel_check(cancel, error) && clock_now() < deadline)
        thread_wait(&keeper->moved, &keeper->mutex, MIN(deadline, clock_now() + CATCHING_UP / 10));
    pthread_mutex_unlock(&keeper->mutex);
    return keeper_check(keeper, error);
}

static bool admit(Keeper *keeper, const ScriptPart *part, Error *error)
{
    Shard newest = journal_published(keeper->journal);
    if (!keeper_check(keeper, error))
        return false;
    if (part->base.revision < MAX(newest.revision, keeper->published))
        return fail(error, STATUS_IO, "a revision after %" PRIu64 " is published already",
                    part->base.revision);
    if (!shard_equal(&newest, &part->base))
        return refuse_name(&newest, &part->base, error);
    if (!fence_admits(keeper->latest, part->ballot))
        return fail(error, STATUS_IO, "a later writer has come");
    keeper->latest = part->ballot;
    return true;
}

bool keeper_write(Keeper *keeper, const Packet *packet, const Cancel *cancel, Buffer *answer,
                  Error *error)
{
    Buffer room = {0};
    ScriptPart part;
    bool ok = script_part_open(packet, &room, &part, error);
    buffer_free(&room); /* the steps are run from the journal */
    if (!ok || !await_base(keeper, &part.base, cancel, error))
        return false;
    take_turn(keeper);
    keeper->cancel.outer = cancel;
    ok = admit(keeper, &part, error);
    if (ok && part.ask == ASK_DROP && keeper->draft.stamp == part.stamp)
        discard_draft(keeper);
    ok = ok && (part.ask == ASK_DROP || add_part(keeper, &part, packet, error)) &&
         do_as_asked(keeper, &part, answer, error);
    pass_turn(keeper);
    return ok;
}

static bool follow(Keeper *keeper, const ScriptPart *part, const Packet *packet, Error *error)
{
    Shard made = {part->stamp, part->base.number, part->base.count, part->base.revision + 1};
    if (!settle(keeper, &made, error))
        return false;
    Shard newest = journal_published(keeper->journal);
    if (newest.revision >= made.revision)
        return true;
    if (!shard_equal(&newest, &part->base))
        return fail(error, STATUS_DAMAGED, "a peer's revision %" PRIu64 " does not follow its own",
                    made.revision);
    keeper->published = MAX(keeper->published, made.revision);
    if (part->number == 0)
        discard_draft(keeper);
    if (!add_part(keeper, part, packet, error))
        return false;
    /* It is run here, where a stop need not wait for it. */
    if (ask_prepares(part->ask) && !run_draft(keeper, made.revision, error)) {
        discard_draft(keeper);
        return false;
    }
    return settle(keeper, &made, error);
}

bool keeper_follow(Keeper *keeper, const Packet *packet, const Cancel *cancel, Error *error)
{
    Buffer room = {0};
    ScriptPart part;
    bool ok = script_part_open(packet, &room, &part, error);
    buffer_free(&room);
    take_turn(keeper);
    keeper->cancel.outer = cancel;
    ok = ok && follow(keeper, &part, packet, error);
    pass_turn(keeper);
    return ok;
}

/* Whether its writer had lost the lease by the state's moment, and had not published it. */
static bool is_abandoned(Keeper *keeper, const State *state, const Shard *head)
{
    uint64_t fence = keeper->draft.ballot.fence;
    Shard newest = journal_published(keeper->journal);
    return keeper->draft.stamp && fence <= (uint64_t)state->moment && fence != state->fence &&
           shard_equal(&newest, head);
}

void keeper_learn(Keeper *keeper, const State *state)
{
    Shard head = state_shard(state, journal_published(keeper->journal).number);
    take_turn(keeper);
    keeper->published = MAX(keeper->published, head.revision);
    if (settle(keeper, &head, &(Error){0})) {
        if (is_abandoned(keeper, state, &head))
            discard_draft(keeper);
        show_newest(keeper, &(Error){0}); /* after a checkpoint, it then reads from the files */
    }
    pthread_mutex_lock(&keeper->mutex);
    if (keeper->draft.shown.count) /* it stays for as long as its transaction */
        snapshot_release(kept_find(&keeper->kept, &keeper->draft.shown));
    kept_expire(&keeper->kept);
    pthread_mutex_unlock(&keeper->mutex);
    pass_turn(keeper);
}
