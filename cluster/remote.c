/* The leaf of a query on shards. To its parent it is a node like any other. To each shard it is the
 * parent of a subtree, which it starts, evaluates, gives credits and stops over a call.
 *
 * With bindings it sends each distinct key once, to the shard that owns it or else to all. A
 * shard's rows name their key by its number, and each is given once for every binding with that
 * key.
 */
#include "cluster/part.h"
#include "cluster/sieve.h"
#include "cluster/socket.h"
#include "cluster/view.h"
#include "query/node/context.h"
#include "query/node/join_table.h"

/* The window starts small, for a reader that may want little, and doubles with each round trip. */
enum {
    FIRST_CREDITS = 4,
    CREDITS_IN_ALL = 128, /* of all streams together, unless that is less than the first */
};

enum {
    LEAST_TERMS = 1024,  /* of a stream that has to do with the glossary */
    SUMMARY_A_TERM = 64, /* bytes that cost less to send than one term */
};

typedef struct {
    Call call;
    bool started, streaming;
    size_t window, owed;   /* credits in all, and those that it has not been sent yet */
    const IdMap *map;      /* of the replica that last answered, or a guess at it; may be NULL */
    VECTOR(uint32_t) keys; /* by their number on the wire, those that it was sent */
    VECTOR(TermId) terms;  /* the same for those that it has sent */
} Stream;

typedef struct {
    Node node;
    const RemoteDetail *detail;
    const View *view;
    Stream *streams;
    size_t count, turn;
    VariableSet wire; /* the columns that the shards send */
    Buffer part, body, sieve;
    Arena keys_at_hand;

    Block rows; /* of the message at hand */
    size_t at;
    const Stream *source;

    RowSet keys;
    VECTOR(uint32_t) first, next; /* lists of the bindings: by key, and by binding */
    size_t run_start, run_end;    /* the rows around `at` that have one key */
    uint32_t binding;             /* that they are being given for, or NO_ROW before a run */
    Block picked;
    RowWriter writer;

    Actor clock; /* has the node look at its Cancel while the shards say nothing */
    Timer tick;
} Remote;

static void on_tick(Actor *self, Message *message)
{
    Remote *remote = CONTAINER_OF(self, Remote, clock);
    timer_start(&remote->tick, self, message->type, clock_now() + SOCKET_TICK);
    wake_owner(node_wake(&remote->node));
}

static bool choose_wire_columns(Remote *remote, Error *error)
{
    VariableSet columns = remote->node.plan->columns;
    Variable *items = arena_alloc(&remote->node.arena, columns.count + 1, sizeof *items, error);
    size_t count = 0;
    for (size_t c = 0; items && c < columns.count; c++)
        if (!set_has(remote->detail->given, columns.items[c]))
            items[count++] = columns.items[c];
    if (items && remote->detail->keys.count)
        items[count++] = remote->detail->number;
    remote->wire = (VariableSet){items, count};
    return items != NULL;
}

static bool remote_start(Node *node, Error *error)
{
    Remote *remote = (Remote *)node;
    const RemoteDetail *detail = remote->detail = node->plan->detail;
    Budget *budget = node->run->budget;
    remote->view = view_of(detail->shards);
    remote->clock = (Actor){on_tick, node->actor.door};
    timer_start(&remote->tick, &remote->clock, 0, clock_now() + SOCKET_TICK);
    remote->part.budget = remote->body.budget = remote->sieve.budget = remote->keys_at_hand.budget =
        budget;
    remote->first.budget = remote->next.budget = budget;
    remote->keys = row_set_make(detail->keys.count, budget);
    remote->picked = block_make(detail->keys.count, budget);
    remote->writer = row_writer_make(budget);

    size_t count = detail->shard == ALL_SHARDS ? detail->shards->count : 1;
    if (!choose_wire_columns(remote, error) ||
        !(remote->streams = arena_alloc(&node->arena, count, sizeof(Stream), error)))
        return false;
    remote->rows = block_make(remote->wire.count, budget);
    for (; remote->count < count; remote->count++) {
        Stream *stream = &remote->streams[remote->count];
        stream->keys.budget = stream->terms.budget = budget;
        call_init(&stream->call, remote->view->route->link,
                  count == 1 && detail->shard != ALL_SHARDS ? detail->shard : remote->count,
                  node->actor.door, node_wake(node));
    }
    return part_write(detail, remote->wire, node_environment(node), &remote->part, error);
}

static const Names *glossary_edition(const Remote *remote)
{
    return local_terms_familiar(remote->node.run->local_terms);
}

/* Asking */

static bool list_bindings(Remote *remote, Error *error)
{
    const Eval *eval = &remote->node.eval;
    VariableSet keys = remote->detail->keys;
    size_t rows = eval->bindings->rows;
    arena_reset(&remote->keys_at_hand);
    uint32_t *map = arena_alloc(&remote->keys_at_hand, keys.count, sizeof *map, error);
    if (!map || !vector_resize(&remote->next, rows, error))
        return false;
    for (size_t k = 0; k < keys.count; k++)
        map[k] = set_place(eval->variables, keys.items[k]);
    row_set_clear(&remote->keys);
    uint32_t *next = remote->next.items;
    if (!row_set_add(&remote->keys, (RowRun){eval->bindings, map, 0, rows}, next, error) ||
        !vector_resize(&remote->first, remote->keys.rows.rows, error))
        return false;
    for (size_t key = 0; key < remote->first.count; key++)
        remote->first.items[key] = NO_ROW;
    for (size_t row = rows; row-- > 0;) {
        uint32_t *first = &remote->first.items[next[row]];
        next[row] = *first;
        *first = (uint32_t)row;
    }
    return true;
}

static bool route_keys(Remote *remote, Error *error)
{
    const Block *keys = &remote->keys.rows;
    uint32_t subject = set_place(remote->detail->keys, remote->detail->subject);
    for (size_t i = 0; i < remote->count; i++)
        remote->streams[i].keys.count = 0;
    for (uint32_t key = 0; key < keys->rows; key++) {
        size_t from = 0, to = remote->count;
        if (subject != NO_COLUMN) {
            from = shards_owner(remote->detail->shards, remote->node.run->local_terms,
                                keys->column[subject][key]);
            to = from + 1;
        }
        for (; from < to; from++)
            if (!vector_push(&remote->streams[from].keys, key, error))
                return false;
    }
    return true;
}

static bool make_sieve(Remote *remote, const JoinTable *table, Error *error)
{
    size_t size = sieve_size(table->entries);
    remote->sieve.size = 0;
    char *sieve = buffer_reserve(&remote->sieve, size);
    if (!buffer_check(&remote->sieve, error))
        return false;
    memset(sieve, 0, remote->sieve.size = size);
    const TermId *ids =
        table->rows.column[plan_column(table->join->children[1], remote->detail->sieve)];
    for (size_t row = 0; row < table->rows.rows; row++) {
        Span key = id_is_local(ids[row]) ? local_terms_key(remote->node.run->local_terms, ids[row])
                                         : (Span){0};
        sieve_add(sieve, size, sieve_hash(ids[row], key));
    }
    return true;
}

static bool put_keys(Remote *remote, const Stream *stream, Error *error)
{
    Block *picked = &remote->picked;
    picked->rows = 0;
    if (!block_reserve(picked, stream->keys.count, error))
        return false;
    block_pick(picked, &remote->keys.rows, NULL, stream->keys.items, stream->keys.count);
    row_writer_forget(&remote->writer);
    remote->writer.map = stream->map;
    if (!row_writer_add(&remote->writer, picked, 0, picked->rows, error))
        return false;
    row_writer_finish(&remote->writer, NULL, remote->node.run->local_terms, &remote->body);
    return true;
}

static void put_glossary(const Remote *remote, size_t shard, Buffer *to)
{
    Span summary = edition_summary(glossary_edition(remote), shard);
    double terms = remote->detail->terms / (double)remote->count;
    bool pays = !remote->detail->passing && terms >= LEAST_TERMS &&
                terms * SUMMARY_A_TERM >= (double)summary.size &&
                glossary_listens(remote->view->route->glossary);
    buffer_put_varint(to, pays);
    if (pays)
        buffer_put_sized(to, summary);
}

static bool open_stream(Remote *remote, Stream *stream, Error *error)
{
    Buffer *body = &remote->body;
    if (!stream->started) {
        body->size = 0;
        shard_write(&remote->view->abouts[stream->call.shard].shard, body);
        put_glossary(remote, stream->call.shard, body);
        buffer_append(body, buffer_span(&remote->part));
        if (!call_send(&stream->call, WIRE_START, body, error))
            return false;
        stream->window = FIRST_CREDITS;
        stream->map = edition_newest_map(glossary_edition(remote), stream->call.shard);
    }
    stream->started = stream->streaming = true;
    stream->owed = 0;
    body->size = 0;
    buffer_put_varint(body, stream->window);
    buffer_put_sized(body, buffer_span(&remote->sieve));
    return (!remote->detail->keys.count || put_keys(remote, stream, error)) &&
           call_send(&stream->call, WIRE_EVAL, body, error);
}

static bool remote_eval(Node *node, Error *error)
{
    Remote *remote = (Remote *)node;
    bool keyed = remote->detail->keys.count > 0;
    remote->rows.rows = remote->at = remote->turn = 0;
    remote->binding = NO_ROW;
    node->run->counters[node->plan->number].trips++;
    if ((keyed && !(list_bindings(remote, error) && route_keys(remote, error))) ||
        (remote->detail->sieve != NO_VARIABLE && !make_sieve(remote, node->eval.narrower, error)))
        return false;
    for (Stream *stream = remote->streams; stream < remote->streams + remote->count; stream++)
        if ((!keyed || stream->keys.count) && !open_stream(remote, stream, error))
            return false;
    return true;
}

/* Taking rows */

static bool name_terms(Remote *remote, const RowTerms *terms, TermId *ids, Error *error)
{
    LocalTerms *locals = remote->node.run->local_terms;
    for (size_t i = 0; i < terms->count; i++) {
        IdTag tag;
        if (!wire_tag(terms->keys[i], &tag, &remote->keys_at_hand, error))
            return false;
        ids[i] = id_make(tag, i);
    }
    if (!remote->detail->passing)
        return local_terms_add_all(locals, terms->keys, terms->count, ids, error);
    uint64_t first;
    if (!local_terms_lend(locals, &remote->keys_at_hand, terms->keys, terms->count, &first, error))
        return false;
    for (size_t i = 0; i < terms->count; i++)
        ids[i] += first;
    return true;
}

/* Whether the last column has only the numbers of so many keys. */
static bool names_keys(const Block *rows, size_t keys)
{
    for (size_t row = 0; row < rows->rows; row++)
        if (rows->column[rows->columns - 1][row] - id_from_integer(0) >= keys)
            return false;
    return true;
}

static bool read_rows(Remote *remote, Stream *stream, const Packet *packet, Error *error)
{
    Fields body;
    RowTerms terms;
    WireType type = packet_type(packet);
    arena_reset(&remote->keys_at_hand);
    remote->rows.rows = remote->at = 0;
    if (!packet_open(packet, &remote->body, &body, error) ||
        !rows_read_terms(&body, &terms, &remote->keys_at_hand, error))
        return false;
    if ((type != WIRE_DATA && type != WIRE_LAST) ||
        terms.known > (remote->detail->passing ? 0 : stream->terms.count))
        return wire_malformed(error);
    if (!vector_resize(&stream->terms, terms.known + terms.count, error) ||
        (terms.count && !name_terms(remote, &terms, stream->terms.items + terms.known, error)) ||
        !block_reserve(&remote->rows, terms.rows, error))
        return false;
    if (terms.ids && terms.count)
        glossary_note(remote->view->route->glossary, stream->call.shard, &terms);
    if (terms.numbering)
        stream->map = edition_map(glossary_edition(remote), stream->call.shard, terms.numbering);
    rows_read_cells(&body, &terms, stream->terms.items, terms.numbering ? stream->map : NULL,
                    &remote->rows, remote->rows.columns);
    body.bad |= remote->detail->keys.count && !names_keys(&remote->rows, stream->keys.count);
    remote->source = stream;
    stream->streaming = type == WIRE_DATA;
    return wire_check_end(&body, error);
}

static bool give_credit(Remote *remote, Stream *stream, Error *error)
{
    bool grows = stream->window < MIN(CREDITS_IN_ALL / remote->count, (size_t)WIRE_MAX_CREDITS / 2);
    stream->window += grows;
    stream->owed += 1U + grows;
    if (stream->owed * 2 < stream->window)
        return true;
    remote->body.size = 0;
    buffer_put_varint(&remote->body, stream->owed);
    stream->owed = 0;
    return call_send(&stream->call, WIRE_EMPTY, &remote->body, error);
}

/* The shards take turns, but a dump has them one after another. */
static Step take_message(Remote *remote, Error *error)
{
    Step outcome = STEP_END;
    for (size_t i = 0; i < remote->count; i++) {
        Stream *stream = &remote->streams[(remote->turn + i) % remote->count];
        if (!stream->streaming)
            continue;
        Packet *packet;
        Step step = call_take(&stream->call, &packet, error);
        if (step == STEP_MORE) {
            bool read = read_rows(remote, stream, packet, error);
            memory_free(packet);
            if (!read && error->status == STATUS_DAMAGED)
                error_wrap(error, "shard %zu", stream->call.shard);
            remote->turn += remote->detail->dump ? 0 : i + 1;
            return step_if(read && (!stream->streaming || give_credit(remote, stream, error)));
        }
        if (step == STEP_FAILED || remote->detail->dump)
            return step;
        outcome = STEP_WAIT;
    }
    return outcome;
}

/* Pairs up to `most` rows with their bindings, and says how many. */
static size_t pair_rows(Remote *remote, size_t most, uint32_t *rows, uint32_t *bindings)
{
    const TermId *numbers = remote->rows.column[remote->wire.count - 1];
    size_t count = 0;
    while (count < most && remote->at < remote->rows.rows) {
        size_t at = remote->at;
        if (remote->binding == NO_ROW) {
            size_t end = at + 1;
            while (end < remote->rows.rows && numbers[end] == numbers[at])
                end++;
            remote->run_start = at;
            remote->run_end = end;
            remote->binding =
                remote->first.items[remote->source->keys.items[id_to_integer(numbers[at])]];
        }
        uint32_t binding = remote->binding;
        size_t some = MIN(remote->run_end - at, most - count);
        for (size_t i = 0; i < some; i++) {
            rows[count + i] = (uint32_t)(at + i);
            bindings[count + i] = binding;
        }
        count += some;
        remote->at += some;
        if (remote->at == remote->run_end &&
            (remote->binding = remote->next.items[binding]) != NO_ROW)
            remote->at = remote->run_start;
    }
    return count;
}

static void extend_bindings(Remote *remote, Block *out, size_t room)
{
    const Node *node = &remote->node;
    uint32_t rows[NODE_STEP_ROWS], bindings[NODE_STEP_ROWS];
    size_t count = pair_rows(remote, MIN(room, NODE_STEP_ROWS), rows, bindings);
    for (size_t c = 0; c < out->columns; c++) {
        Variable variable = node->plan->columns.items[c];
        TermId *to = out->column[c] + out->rows;
        if (!set_has(remote->detail->given, variable))
            column_pick(to, &remote->rows, set_place(remote->wire, variable), rows, count);
        else if (variable != node->eval.ordinal)
            column_pick(to, node->eval.bindings, set_place(node->eval.variables, variable),
                        bindings, count);
        else
            for (size_t i = 0; i < count; i++)
                to[i] = bindings[i];
    }
    out->rows += count;
}

static Step remote_step(Node *node, Block *out, size_t room, Error *error)
{
    Remote *remote = (Remote *)node;
    if (remote->at == remote->rows.rows)
        return take_message(remote, error);
    if (remote->detail->keys.count) {
        extend_bindings(remote, out, room);
    } else {
        size_t count = MIN(remote->rows.rows - remote->at, room);
        block_append(out, &remote->rows, NULL, remote->at, count);
        remote->at += count;
    }
    return STEP_MORE;
}

static bool remote_stop(Node *node)
{
    Remote *remote = (Remote *)node;
    timer_stop(&remote->tick, &remote->clock);
    bool closed = true;
    for (size_t i = 0; i < remote->count; i++)
        closed &= call_close(&remote->streams[i].call);
    return closed;
}

static void remote_clear(Node *node)
{
    Remote *remote = (Remote *)node;
    for (Stream *stream = remote->streams; remote->count--; stream++) {
        node->run->counters[node->plan->number].bytes += stream->call.bytes;
        vector_free(&stream->keys);
        vector_free(&stream->terms);
    }
    buffer_free(&remote->part);
    buffer_free(&remote->body);
    buffer_free(&remote->sieve);
    arena_free(&remote->keys_at_hand);
    block_free(&remote->rows);
    block_free(&remote->picked);
    row_set_free(&remote->keys);
    vector_free(&remote->first);
    vector_free(&remote->next);
    row_writer_free(&remote->writer);
}

const NodeType remote_node = {
    "remote", sizeof(Remote), remote_start, remote_eval, remote_step, remote_stop, remote_clear,
};
