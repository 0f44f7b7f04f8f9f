#include "cluster/node/subtree.h"

#include "cluster/part.h"
#include "cluster/sieve.h"
#include "query/node/row_set.h"
#include "store/dictionary/fetch.h"

/* Where terms are long, a message has fewer rows. The first shows whether they are. */
enum {
    FIRST_ROWS = 256,
    MOST_ROWS = 16384,
    MOST_CELLS = 65536,
    GROWTH = 16, /* from one message to the next */
    MESSAGE_SIZE = MIB,
    MOST_KNOWN_TERMS = 1 << 21, /* that a stream keeps numbers for, or verdicts on */
};

struct Subtree {
    Desk desk;
    Snapshot *snapshot;
    Arena arena; /* the start's */
    PartHead head;
    Fetch *fetch;
    RowWriter writer;
    bool wrote_local; /* ids that mean nothing in the next eval */
    size_t most;      /* rows of the next message */
    Buffer body;

    /* Of one eval. */
    Arena eval;
    Query query; /* its constants are the part's, and then the terms of the keys */
    RowTerms key_terms;
    Fields key_cells;
    Execution *execution;
    Block rows; /* that the tree has given, from `at` on */
    size_t at;
    size_t enough; /* of them to send when no more are at hand */
    bool ended;    /* no block follows */

    Span sieve;
    RowSet judged;
    VECTOR(bool) passes; /* by number in `judged` */
    VECTOR(uint32_t) picks;
};

static bool keep_rest(Fields *request, Arena *arena, Error *error)
{
    return arena_keep(arena, &request->rest, error);
}

static bool meet_glossary(Subtree *self, Fields *request, Error *error)
{
    if (!fields_number(request, true))
        return true;
    const Dictionary *dictionary = snapshot_dictionary(self->snapshot);
    self->writer.familiar = (IdSet){dictionary_numbering(dictionary),
                                    dictionary_extent(dictionary).end[SEQUENCE_NODES]};
    return id_set_read(&self->writer.familiar, &(Fields){fields_text(request)}, self->arena.budget,
                       error);
}

Subtree *subtree_start(const Desk *desk, Fields *request, Error *error)
{
    Budget *budget = desk->options.budget;
    Subtree *self = NEW(Subtree, budget, error);
    if (!self)
        return NULL;
    *self = (Subtree){*desk,
                      .arena.budget = budget,
                      .writer = row_writer_make(budget),
                      .most = FIRST_ROWS,
                      .body.budget = budget,
                      .eval.budget = budget,
                      .judged = row_set_make(1, budget),
                      .passes.budget = budget,
                      .picks.budget = budget};
    if ((self->snapshot = shard_snapshot_for(desk, request, error)) &&
        meet_glossary(self, request, error) && keep_rest(request, &self->arena, error) &&
        part_read_head(request, &self->head, &self->arena, error) &&
        (self->fetch = fetch_create(snapshot_dictionary(self->snapshot), desk->door, (Wake){0},
                                    budget, error))) {
        self->rows = block_make(self->head.columns.count, budget);
        return self;
    }
    subtree_stop(self);
    return NULL;
}

/* Planning */

static Logic *join_keys(const Subtree *self, Planner *planner, Logic *part)
{
    const PartHead *head = &self->head;
    size_t count = head->keys.count, rows = self->key_terms.rows;
    Logic *keys = logic_values(planner, set_with(planner, head->keys, head->number), rows);
    Fields cells = self->key_cells;
    rows_read_cells(&cells, &self->key_terms, planner->constants + head->constant_count, NULL,
                    &keys->values.rows, count);
    planner_check(planner, wire_check_end(&cells, planner->error));
    for (size_t row = 0; row < rows; row++)
        keys->values.rows.column[count][row] = id_from_integer((int64_t)row);
    return logic_both(planner, logic_values_filled(planner, keys), part);
}

static Logic *fold(const PartHead *head, Planner *planner, Logic *logic)
{
    VariableSet keys = set_minus(planner, head->columns, SET_OF(planner, head->weight));
    if (head->bag == BAG_SET)
        return keys.count ? logic_distinct(planner, logic, keys)
                          : logic_slice(planner, logic, (SliceDetail){0, 1});
    const Aggregate *count = KEEP(planner, Aggregate, AGGREGATE_COUNT, .result = head->weight);
    logic = logic_group(planner, logic, (GroupDetail){keys, count, 1});
    /* Without keys there is a count even of no rows. */
    return keys.count ? logic : conditions_add(planner, logic, planner_read(planner, head->weight));
}

static Logic *make_logic(void *context, Planner *planner)
{
    const Subtree *self = context;
    Logic *logic = part_read_logic(&self->head, planner);
    if (self->head.keys.count)
        logic = join_keys(self, planner, logic);
    return self->head.bag == BAG_EXACT ? logic : fold(&self->head, planner, logic);
}

static bool make_query(Subtree *self, Error *error)
{
    const PartHead *head = &self->head;
    size_t own = head->constant_count, count = own + self->key_terms.count;
    Term *constants = arena_alloc(&self->eval, count, sizeof *constants, error);
    for (size_t i = 0; constants && i < count; i++)
        if (!wire_term(i < own ? head->constants[i] : self->key_terms.keys[i - own], &constants[i],
                       &self->eval, error))
            return false;
    self->query = (Query){QUERY_SELECT, .base = head->base, .variable_count = head->variable_count,
                          .constants = constants, .constant_count = count};
    return constants != NULL;
}

/* Those of the query's constants that the coordinator knows. */
static const TermId *known_ids(Subtree *self, Error *error)
{
    const Dictionary *dictionary = snapshot_dictionary(self->snapshot);
    const RowTerms *keys = &self->key_terms;
    uint64_t iris = dictionary_extent(dictionary).end[SEQUENCE_NODES];
    bool own = keys->ids && keys->numbering == dictionary_numbering(dictionary);
    TermId *ids = arena_alloc(&self->eval, self->query.constant_count, sizeof *ids, error);
    for (size_t i = 0; ids && own && i < keys->count; i++)
        ids[self->head.constant_count + i] =
            keys->ids[i] - FIRST_IRI < iris ? keys->ids[i] : ID_NONE;
    return ids;
}

static Execution *plan(Subtree *self, Error *error)
{
    const PartHead *head = &self->head;
    const Desk *desk = &self->desk;
    if (!head->dump) {
        Part part = {make_logic,   self,      {head->columns.items, head->columns.count},
                     head->wanted, head->now, known_ids(self, error)};
        return part.ids ? execution_plan_part(desk->store, self->snapshot, &self->query, &part,
                                              &desk->options, desk->door, error)
                        : NULL;
    }
    QuadSelection quads;
    return part_read_dump(head, self->query.constants, &quads, error)
               ? execution_plan_quads(desk->store, self->snapshot, &quads, &desk->options,
                                      desk->door, error)
               : NULL;
}

static void end_eval(Subtree *self)
{
    execution_destroy(self->execution);
    self->execution = NULL;
    self->at = self->rows.rows = 0;
    self->ended = false;
    self->key_terms = (RowTerms){0};
    arena_free(&self->eval);
    row_set_clear(&self->judged);
    if (self->wrote_local)
        row_writer_forget(&self->writer);
    self->wrote_local = false;
}

bool subtree_eval(Subtree *self, Fields *request, Error *error)
{
    if (self->execution)
        return wire_malformed(error);
    if (!keep_rest(request, &self->eval, error))
        return false;
    self->sieve = fields_text(request);
    request->bad |=
        self->sieve.size % SIEVE_WORD || (self->sieve.size && self->head.sieve == NO_VARIABLE);
    if (self->head.keys.count ? !rows_read_terms(request, &self->key_terms, &self->eval, error)
                              : !wire_check_end(request, error))
        return false;
    if (self->key_terms.known)
        return wire_malformed(error);
    self->key_cells = *request;
    self->enough = 1;
    return make_query(self, error) && (self->execution = plan(self, error));
}

/* Streaming */

static bool judge_new_terms(Subtree *self, size_t known, Error *error)
{
    size_t count = self->judged.rows.rows;
    const TermId *ids = self->judged.rows.column[0];
    const Span *stored = fetch_now(self->fetch, ids + known, count - known, error);
    if (!stored || !vector_resize(&self->passes, count, error))
        return false;
    for (size_t i = known; i < count; i++) {
        Span key = id_is_local(ids[i])
                       ? local_terms_key(execution_local_terms(self->execution), ids[i])
                       : stored[i - known];
        self->passes.items[i] = sieve_may_have(self->sieve, sieve_hash(ids[i], key));
    }
    return true;
}

static bool sift(Subtree *self, const Block *block, Error *error)
{
    uint32_t column = set_place(self->head.columns, self->head.sieve);
    if (self->judged.rows.rows > MOST_KNOWN_TERMS)
        row_set_clear(&self->judged);
    size_t known = self->judged.rows.rows, count = 0;
    if (!vector_resize(&self->picks, block->rows, error) ||
        !row_set_add(&self->judged, (RowRun){block, &column, 0, block->rows}, self->picks.items,
                     error) ||
        (self->judged.rows.rows > known && !judge_new_terms(self, known, error)))
        return false;
    for (uint32_t row = 0; row < block->rows; row++)
        if (self->passes.items[self->picks.items[row]])
            self->picks.items[count++] = row;
    block_pick(&self->rows, block, NULL, self->picks.items, count);
    return true;
}

static size_t rows_at_hand(const Subtree *self)
{
    return self->rows.rows - self->at;
}

static size_t rows_a_message(const Subtree *self)
{
    size_t most = MIN(self->most, MOST_CELLS / MAX(self->head.columns.count, 1));
    size_t asked = self->desk.options.block_rows;
    return MAX(asked ? MIN(most, asked) : most, 1);
}

/* Takes the tree's next block, unless that means waiting, or there are rows for a message. */
static Step take_block(Subtree *self, Error *error)
{
    if (rows_at_hand(self) >= rows_a_message(self) || self->ended)
        return STEP_MORE;
    block_drop_first(&self->rows, self->at);
    self->at = 0;
    if (!execution_ready(self->execution))
        return STEP_WAIT;
    const Block *block;
    if (!execution_next(self->execution, &block, error) ||
        (block && !block_reserve(&self->rows, self->rows.rows + block->rows, error)))
        return STEP_FAILED;
    self->ended = !block;
    if (block && !self->sieve.size)
        block_append(&self->rows, block, NULL, 0, block->rows);
    return step_if(!block || !self->sieve.size || sift(self, block, error));
}

/* The first rows leave at once. Later ones are saved up, since each message wakes four threads. */
static bool message_is_due(const Subtree *self, Step step)
{
    return self->ended || rows_at_hand(self) >= rows_a_message(self) ||
           (step == STEP_WAIT && rows_at_hand(self) >= self->enough);
}

static bool write_rows(Subtree *self, Error *error)
{
    RowWriter *writer = &self->writer;
    size_t count = MIN(rows_at_hand(self), rows_a_message(self));
    if (self->head.passing || writer->known.count > MOST_KNOWN_TERMS)
        row_writer_forget(writer);
    if (!row_writer_add(writer, &self->rows, self->at, count, error))
        return false;
    self->at += count;
    self->enough = count * 2;

    const Span *stored = NULL;
    size_t fresh = writer->known.count - writer->sent;
    if (fresh &&
        !(stored = fetch_now(self->fetch, writer->known.items + writer->sent, fresh, error)))
        return false;
    for (size_t i = writer->sent; i < writer->known.count; i++)
        self->wrote_local |= id_is_local(writer->known.items[i]);
    self->body.size = 0;
    row_writer_finish(writer, stored, execution_local_terms(self->execution), &self->body);
    self->most = MIN(MESSAGE_SIZE / (self->body.size / MAX(count, 1) + 1),
                     MIN(self->most * GROWTH + 1, (size_t)MOST_ROWS));
    return true;
}

Step subtree_next(Subtree *self, Packet **packet, Error *error)
{
    if (!self->execution)
        return STEP_END;
    Step step = take_block(self, error);
    if (step == STEP_FAILED || !message_is_due(self, step))
        return step;
    /* A look ahead lets the last rows say that they are the last. */
    if (!write_rows(self, error) || take_block(self, error) == STEP_FAILED)
        return STEP_FAILED;
    bool last = self->ended && !rows_at_hand(self);
    /* Cells are packed already, and only text gains by compression. */
    bool has_text = self->writer.cells.size < self->body.size / 8 * 7;
    *packet = (has_text ? packet_make : packet_make_plain)(last ? WIRE_LAST : WIRE_DATA,
                                                           &self->body, error);
    if (last)
        end_eval(self);
    return step_if(*packet != NULL);
}

void subtree_stop(Subtree *self)
{
    if (!self)
        return;
    end_eval(self);
    fetch_destroy(self->fetch);
    row_writer_free(&self->writer);
    buffer_free(&self->body);
    row_set_free(&self->judged);
    vector_free(&self->passes);
    vector_free(&self->picks);
    block_free(&self->rows);
    arena_free(&self->arena);
    snapshot_release(self->snapshot);
    memory_free(self);
}
