#include "cluster/live/relay.h"

#include "store/load/deal.h"

/* Steps are sent once one shard's take so many bytes, or all shards' together. */
#define PART_SIZE (2 * MIB)
#define UNSENT_SIZE (64 * MIB)

typedef struct {
    Relay relay;
    ClusterWriter *writer;
    WriterTurn turn;
    const Cancel *cancel;
    uint64_t *blanks;

    /* By shard */
    Buffer *scripts; /* what is not sent yet */
    size_t *depths;  /* savepoints that its script has begun: only those that it has written in */
    Shard *names;    /* what it shows */

    size_t depth, unsent;
    Prefixes prefixes; /* of the load at hand */

    Round round; /* once it has one of its own */
    bool bulky;
    Snapshot *base, *view; /* what it began from, and what was shown last; NULL until then */
    Error failure; /* that no roll-back to a savepoint can undo, unless its status is STATUS_OK */
} Writes;

static bool is_sound(const Writes *self, Error *error)
{
    if (self->failure.status != STATUS_OK)
        *error = self->failure;
    return self->failure.status == STATUS_OK;
}

/* Returns `ok`. */
static bool break_unless(Writes *self, bool ok, const Error *error)
{
    if (!ok)
        self->failure = *error;
    return ok;
}

/* Sending */

static bool send_script(Writes *self, size_t shard, Ask ask, Error *error)
{
    Buffer *script = &self->scripts[shard];
    bool ok = is_sound(self, error) && buffer_check(script, error) &&
              (self->round.legs || cluster_writer_begin_round(self->writer, &self->round, error)) &&
              round_send(&self->round, shard, buffer_span(script), ask, self->cancel, error);
    self->bulky |= ask == ASK_NOTHING;
    self->unsent -= MIN(self->unsent, script->size);
    script->size = 0;
    if (script->capacity > UNSENT_SIZE / self->turn.shards)
        buffer_free(script);
    return break_unless(self, ok, error);
}

static const Leg *leg_of(const Writes *self, size_t shard)
{
    const Leg *leg = self->round.legs ? &self->round.legs[shard] : NULL;
    return leg && leg->parts ? leg : NULL;
}

/* Of every shard that has not done so for all its steps. */
static bool ask_all(Writes *self, Ask ask, Error *error)
{
    for (size_t shard = 0; shard < self->turn.shards; shard++) {
        const Leg *leg = leg_of(self, shard);
        if ((self->scripts[shard].size || (leg && leg->part.ask != ask)) &&
            !send_script(self, shard, ask, error))
            return false;
    }
    return break_unless(self, round_await(&self->round, self->cancel, error), error);
}

/* Writing */

static Buffer *begin_step(Writes *self, size_t shard)
{
    Buffer *script = &self->scripts[shard];
    self->unsent -= MIN(self->unsent, script->size);
    for (; self->depths[shard] < self->depth; self->depths[shard]++)
        buffer_put(script, SCRIPT_SAVE);
    return script;
}

static bool end_step(Writes *self, size_t shard, Error *error)
{
    const Buffer *script = &self->scripts[shard];
    self->unsent += script->size;
    if (script->size >= PART_SIZE || script->refused)
        return send_script(self, shard, ASK_NOTHING, error);
    for (size_t i = 0, all = self->unsent < UNSENT_SIZE ? 0 : self->turn.shards; i < all; i++)
        if (self->scripts[i].size && !send_script(self, i, ASK_NOTHING, error))
            return false;
    return true;
}

static bool write_quads(Relay *relay, WriteKind kind, const Term *terms, size_t count, Error *error)
{
    Writes *self = (Writes *)relay;
    bool ok = is_sound(self, error);
    for (const Term *quad = terms; ok && quad < terms + count * PLACES; quad += PLACES) {
        size_t shard = shard_of(quad[SUBJECT].text, self->turn.shards);
        script_put_quad(begin_step(self, shard), kind, quad);
        ok = end_step(self, shard, error);
    }
    return ok;
}

static bool clear(Relay *relay, Graphs graphs, Error *error)
{
    Writes *self = (Writes *)relay;
    bool ok = is_sound(self, error);
    for (size_t shard = 0; ok && shard < self->turn.shards; shard++) {
        script_put_clear(begin_step(self, shard), graphs);
        ok = end_step(self, shard, error);
    }
    return ok;
}

static void save(Relay *relay)
{
    ((Writes *)relay)->depth++;
}

static void restore(Relay *relay, bool undo)
{
    Writes *self = (Writes *)relay;
    self->depth--;
    for (size_t shard = 0; shard < self->turn.shards; shard++)
        for (; self->depths[shard] > self->depth; self->depths[shard]--)
            buffer_put(&self->scripts[shard], undo ? SCRIPT_UNDO : SCRIPT_RELEASE);
}

/* Reading */

static bool has_news(const Writes *self)
{
    for (size_t shard = 0; shard < self->turn.shards; shard++) {
        const Leg *leg = leg_of(self, shard);
        if (self->scripts[shard].size || (leg && leg->part.ask != ASK_SHOW))
            return true;
    }
    return false;
}

static bool show(Writes *self, Error *error)
{
    if (!ask_all(self, ASK_SHOW, error))
        return false;
    for (size_t shard = 0; shard < self->turn.shards; shard++) {
        const Leg *leg = &self->round.legs[shard];
        self->names[shard] = leg->parts ? script_draft(&leg->part) : leg->part.base;
    }
    const View *base = view_of(snapshot_shards(self->base));
    ViewPlan plan = {self->turn.live->store, self->round.route,
                     snapshot_revision(self->base)->number, base->replicas, base->answering};
    snapshot_release(self->view);
    self->view = view_ask(&plan, self->names, self->base, self->cancel, error);
    return break_unless(self, self->view != NULL, error);
}

static Snapshot *give_snapshot(Relay *relay, Error *error)
{
    Writes *self = (Writes *)relay;
    if (!is_sound(self, error) ||
        (!self->base &&
         !(self->base = cluster_writer_snapshot(self->writer, &self->turn, error))) ||
        (has_news(self) && !show(self, error)))
        return NULL;
    return snapshot_retain(self->view ? self->view : self->base);
}

/* Loading */

static bool take_lines(void *context, size_t shard, Span text, Error *error)
{
    script_put_lines(begin_step(context, shard), text);
    return end_step(context, shard, error);
}

static bool take_prefixes(void *context, const Prefixes *prefixes, Error *error)
{
    return prefixes_add_all(&((Writes *)context)->prefixes, prefixes, error);
}

/* They come after all lines, which are then one load. Every shard gets them. */
static bool put_prefixes(Writes *self, Error *error)
{
    const Prefixes *prefixes = &self->prefixes;
    bool ok = true;
    for (size_t shard = 0; shard < self->turn.shards; shard++)
        for (size_t i = 0; ok && i < prefixes->list.count; i++) {
            script_put_prefix(begin_step(self, shard), prefixes->list.items[i]);
            ok = end_step(self, shard, error);
        }
    return ok;
}

static bool count_quads(Writes *self, uint64_t *quads, Error *error)
{
    Snapshot *snapshot = give_snapshot(&self->relay, error);
    *quads = snapshot ? snapshot_revision(snapshot)->quads : 0;
    snapshot_release(snapshot);
    return snapshot != NULL;
}

static bool load(Relay *relay, const InputSource *sources, size_t count, const LoadOptions *options,
                 LoadReport *report, Error *error)
{
    Writes *self = (Writes *)relay;
    uint64_t before, after;
    /* It is not the document's fault, so LOAD SILENT must not pass over it. */
    if (!break_unless(self, count_quads(self, &before, error), error))
        return false;
    const Cancel *own = self->cancel;
    self->cancel = options->cancel;
    self->prefixes = prefixes_make(NULL);
    Dealer dealer = {self->turn.shards, *self->blanks, take_lines, take_prefixes, self};
    save(relay);
    bool ok = load_deal(&dealer, store_threads(self->turn.live->store), sources, count, options,
                        report, error) &&
              put_prefixes(self, error);
    restore(relay, !ok);
    prefixes_free(&self->prefixes);
    *self->blanks += report->documents;
    if (ok && options->progress)
        options->progress(options->context,
                          &(LoadProgress){LOAD_INDEXING, .statements = report->statements});
    if ((ok = ok && count_quads(self, &after, error))) {
        report->added = after - before;
        report->revision = snapshot_revision(self->base)->number;
    }
    self->cancel = own;
    return ok;
}

/* The end */

static void destroy(Writes *self)
{
    for (size_t shard = 0; self->scripts && shard < self->turn.shards; shard++)
        buffer_free(&self->scripts[shard]);
    snapshot_release(self->view);
    snapshot_release(self->base);
    memory_free(self->scripts);
    memory_free(self->depths);
    memory_free(self->names);
    memory_free(self);
}

static void end_turn(Writes *self)
{
    round_end(&self->round);
    cluster_writer_pass_turn(self->writer);
    destroy(self);
}

static void roll_back(Relay *relay)
{
    round_drop(&((Writes *)relay)->round);
    end_turn((Writes *)relay);
}

static bool commit_alone(Writes *self, bool count, CommitReport *report, Error *error)
{
    Round *round = &self->round;
    bool prepared = is_sound(self, error) && ask_all(self, count ? ASK_COUNT : ASK_PREPARE, error);
    bool changes = prepared && round->legs && (!count || round->changes);
    *report = (CommitReport){0, round->added, round->removed};
    if (!changes)
        round_drop(round);
    bool ok = prepared && cluster_writer_publish(self->writer, &self->turn, changes ? round : NULL,
                                                 &report->revision, error);
    if (ok && changes && self->bulky)
        round_confirm(round);
    end_turn(self);
    return ok;
}

static bool commit(Relay *relay, bool count, CommitReport *report, Error *error)
{
    Writes *self = (Writes *)relay;
    while (self->depth)
        restore(relay, false);
    self->turn.blanks = *self->blanks;
    for (size_t shard = 0; shard < self->turn.shards && is_sound(self, error); shard++)
        break_unless(self, buffer_check(&self->scripts[shard], error), error);
    if (count || self->round.route || !has_news(self) || !is_sound(self, error))
        return commit_alone(self, count, report, error);
    bool ok =
        cluster_writer_commit(self->writer, &self->turn, self->scripts, &report->revision, error);
    destroy(self);
    return ok;
}

static const RelayType WRITES = {
    give_snapshot, write_quads, clear, load, save, restore, commit, roll_back,
};

Relay *relay_begin(ClusterWriter *writer, const Cancel *cancel, uint64_t *blanks, Error *error)
{
    Writes *self = NEW(Writes, NULL, error);
    if (!self || !cluster_writer_take_turn(writer, cancel, &self->turn, error)) {
        memory_free(self);
        return NULL;
    }
    self->relay.type = &WRITES;
    self->writer = writer;
    self->cancel = cancel;
    self->blanks = blanks;
    *blanks = self->turn.blanks;
    size_t shards = self->turn.shards;
    if ((self->scripts = memory_zeroed(NULL, shards, sizeof(Buffer), error)) &&
        (self->depths = memory_zeroed(NULL, shards, sizeof(size_t), error)) &&
        (self->names = memory_zeroed(NULL, shards, sizeof(Shard), error)))
        return &self->relay;
    end_turn(self);
    return NULL;
}
