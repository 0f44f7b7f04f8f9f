/*     FILLING -> FETCHING -> ASKING -> AWAITING -> NAMING -> JOINING
 *        ^                    | ^         |                     |
 *        +--------------------+ +------ PASSING <---(SILENT)    |
 *                               +-------------------------------+
 */
#include "query/remote/service.h"

#include "query/node/context.h"
#include "query/remote/batch.h"
#include "query/remote/courier.h"
#include "rdf/key.h"
#include "store/dictionary/fetch.h"

typedef enum {
    FILLING,  /* the batch, with the child's rows */
    FETCHING, /* the text of their terms */
    ASKING,
    AWAITING,
    NAMING, /* the answer's terms get ids */
    JOINING,
    PASSING, /* the rows of a failed request */
} State;

typedef struct {
    Node node;
    State state;
    ServiceBatch batch;
    Fetch *fetch;
    Courier *courier;
    Interner *interner;
    const uint32_t *answered; /* for each column, that of the answer, or NO_COLUMN */
    const uint32_t *compared; /* the same for each variable that is sent */

    /* The last request, whose answer serves again if the next is the same. */
    Buffer request;
    const Solutions *solutions; /* NULL if it failed */
    VECTOR(TermId) ids;         /* by cell: ID_NONE, then those of the keys */
    VECTOR(uint32_t) lines;     /* by solution */

    /* The keys that are being named. */
    Values values;
    VECTOR(TermId) cells;
    Arena parts;

    size_t at;    /* the next solution to join, or member to pass */
    uint32_t row; /* the next of the rows that it extends, or NO_ROW before the first */
} Service;

static const ServiceDetail *detail_of(const Service *self)
{
    return self->node.plan->detail;
}

static const uint32_t *answer_map(Service *self, const Variable *variables, size_t count,
                                  Error *error)
{
    Variables wanted = self->batch.wanted;
    uint32_t *map =
        node_map(&self->node, variables, count, (VariableSet){wanted.items, wanted.count}, error);
    for (size_t i = 0; map && i < count; i++)
        map[i] += map[i] != NO_COLUMN; /* the line's number comes first */
    return map;
}

static bool service_start(Node *node, Error *error)
{
    Service *self = (Service *)node;
    const Environment *environment = node_environment(node);
    Budget *budget = environment->budget;
    Door *door = node->actor.door;
    VariableSet output = node->plan->columns;
    self->request.budget = self->ids.budget = self->lines.budget = budget;
    self->values.budget = self->cells.budget = self->parts.budget = budget;
    if (!service_batch_init(&self->batch, detail_of(self), node->children->plan->columns, output,
                            environment, error))
        return false;
    CourierOptions options = {store_stage(node->run->store), detail_of(self)->hosts,
                              &self->batch.asked, environment->cancel, budget};
    self->answered = answer_map(self, output.items, output.count, error);
    self->compared = answer_map(self, self->batch.shared.items, self->batch.sent_count, error);
    self->fetch = fetch_create(environment->dictionary, door, node_wake(node), budget, error);
    self->courier = courier_create(&options, door, node_wake(node), error);
    self->interner = interner_create(environment, false, door, node_wake(node), error);
    return self->answered && self->compared && self->fetch && self->courier && self->interner;
}

static Step fill(Service *self, Error *error)
{
    Child *input = self->node.children;
    ServiceBatch *batch = &self->batch;
    size_t most = node_batch_rows(&self->node, batch->rows.columns, BATCH_ROWS);
    Step step = child_next(input, error);
    if (step == STEP_MORE) {
        size_t count = MIN(child_rows(input), most - batch->rows.rows);
        if (!block_reserve(&batch->rows, batch->rows.rows + count, error))
            return STEP_FAILED;
        node_copy(input, NULL, &batch->rows, count);
    }
    if (batch->rows.rows < most && (step != STEP_END || !batch->rows.rows))
        return step;
    if (!service_batch_close(batch, error))
        return STEP_FAILED;
    if (batch->ids.count)
        fetch_start(self->fetch, batch->ids.items, batch->ids.count);
    self->state = batch->ids.count ? FETCHING : ASKING;
    return STEP_MORE;
}

static Step take_text(Service *self, Error *error)
{
    if (!fetch_idle(self->fetch))
        return STEP_WAIT;
    const Span *keys = fetch_keys(self->fetch, error);
    self->state = ASKING;
    return step_if(keys && service_batch_decode(&self->batch, keys, error));
}

static Step use_answer(Service *self)
{
    self->state = self->solutions ? JOINING : PASSING;
    self->at = 0;
    self->row = NO_ROW;
    return STEP_MORE;
}

/* SILENT covers the faults of the endpoint, and not the limits of the query. */
static Step give_up(Service *self, Error *error)
{
    self->solutions = NULL;
    if (error->status != STATUS_IO && error->status != STATUS_BAD_INPUT)
        return STEP_FAILED;
    if (self->batch.endpoint.size)
        error_wrap(error, "SERVICE <%.*s>", SPAN_FORMAT(self->batch.endpoint));
    return detail_of(self)->silent ? use_answer(self) : STEP_FAILED;
}

static Step ask(Service *self, Error *error)
{
    ServiceBatch *batch = &self->batch;
    if (!service_batch_next(batch, error))
        return STEP_FAILED;
    if (!batch->members.count) {
        batch->rows.rows = 0;
        self->state = FILLING;
        return STEP_MORE;
    }
    Span last = buffer_span(&self->request), query = buffer_span(&batch->query);
    if (span_starts_with(last, query) && span_equal(span_after(last, query.size), batch->endpoint))
        return use_answer(self);
    self->request.size = 0;
    buffer_append(&self->request, query);
    buffer_append(&self->request, batch->endpoint);
    if (!buffer_check(&self->request, error))
        return STEP_FAILED;
    if (!batch->endpoint.size) {
        const ServiceDetail *detail = detail_of(self);
        bool named = detail->endpoint.kind == SLOT_VARIABLE;
        Span name = named ? detail->names[detail->endpoint.number].name : (Span){0};
        error_set(error, STATUS_BAD_INPUT, "the endpoint%s%.*s of a SERVICE is not an IRI",
                  named ? " ?" : "", SPAN_FORMAT(name));
        error_hint(error, "bind it in the same group as the SERVICE, or in one around that");
        return give_up(self, error);
    }
    self->state = AWAITING;
    self->node.messages += 2;
    return step_if(courier_start(self->courier, batch->endpoint, query, error));
}

static Step take_answer(Service *self, Error *error)
{
    if (!courier_idle(self->courier))
        return STEP_WAIT;
    self->solutions = courier_solutions(self->courier, error);
    if (!self->solutions)
        return give_up(self, error);
    self->state = NAMING;
    self->ids.count = self->lines.count = self->cells.count = 0;
    return step_if(vector_push(&self->ids, ID_NONE, error));
}

static bool begin_naming(Service *self, Error *error)
{
    const Names *keys = &self->solutions->keys;
    size_t first = self->ids.count - 1, count = MIN(keys->list.count - first, NODE_STEP_ROWS);
    self->values.count = 0;
    arena_reset(&self->parts);
    if (!vector_resize(&self->cells, count, error))
        return false;
    for (size_t i = 0; i < count; i++) {
        Term term;
        if (!key_decode(keys->list.items[first + i], &term, &self->parts, error))
            return false;
        Value value = value_from_term(&term);
        if (!cell_make(&self->values, &value, &self->cells.items[i], error))
            return false;
    }
    interner_begin(self->interner, &(ValueColumn){self->cells.items, self->values.items, count});
    return true;
}

static TermId id_in(const Service *self, size_t solution, uint32_t column)
{
    return column == NO_COLUMN ? ID_NONE
                               : self->ids.items[solutions_cell(self->solutions, solution, column)];
}

/* The plan counts on certain variables, so an answer that breaks that promise is refused. */
static bool check_solution(Service *self, size_t solution, Error *error)
{
    const ServiceBatch *batch = &self->batch;
    for (uint32_t i = 0; i < batch->wanted.count; i++) {
        Variable variable = batch->wanted.items[i];
        if (id_in(self, solution, i + 1) == ID_NONE && set_has(detail_of(self)->certain, variable))
            return fail(error, STATUS_IO, "a row of the answer leaves ?%.*s unbound",
                        SPAN_FORMAT(detail_of(self)->names[variable].name));
    }
    TermId id = batch->sent_count ? id_in(self, solution, 0) : id_from_integer(0);
    if (id_tag(id) != TAG_INTEGER || (uint64_t)id_to_integer(id) >= batch->lines.list.count)
        return fail(error, STATUS_IO, "a row of the answer is for none of the VALUES in the query");
    return vector_push(&self->lines, (uint32_t)id_to_integer(id), error);
}

static Step name_terms(Service *self, Error *error)
{
    if (self->ids.count > self->solutions->keys.list.count) {
        size_t end = MIN(self->lines.count + NODE_STEP_ROWS, self->solutions->rows);
        while (self->lines.count < end)
            if (!check_solution(self, self->lines.count, error))
                return give_up(self, error);
        return end == self->solutions->rows ? use_answer(self) : STEP_MORE;
    }
    if (!self->cells.count && !begin_naming(self, error))
        return STEP_FAILED;
    Step step = step_of(interner_step(self->interner, error));
    if (step != STEP_MORE)
        return step;
    size_t first = self->ids.count;
    if (!vector_resize(&self->ids, first + self->cells.count, error))
        return STEP_FAILED;
    memcpy(self->ids.items + first, interner_ids(self->interner),
           self->cells.count * sizeof(TermId));
    self->cells.count = 0;
    return STEP_MORE;
}

/* The endpoint has compared what it was sent. */
static bool agrees(const Service *self, size_t solution, uint32_t row)
{
    const ServiceBatch *batch = &self->batch;
    for (size_t i = 0; i < batch->sent_count; i++) {
        TermId ours = batch->ids.items[row * batch->shared.count + i];
        TermId theirs = id_in(self, solution, self->compared[i]);
        if (ours && theirs && ours != theirs && !service_batch_has_sent(batch, row, i))
            return false;
    }
    return true;
}

static void join_rows(Service *self, Block *out, size_t room)
{
    const ServiceBatch *batch = &self->batch;
    for (size_t n = MIN(room, NODE_STEP_ROWS); n && self->at < self->solutions->rows; n--) {
        uint32_t row = self->row == NO_ROW ? batch->heads[self->lines.items[self->at]] : self->row;
        if (agrees(self, self->at, row)) {
            for (size_t c = 0; c < out->columns; c++) {
                TermId id = block_id(&batch->rows, self->node.map[c], row);
                out->column[c][out->rows] = id ? id : id_in(self, self->at, self->answered[c]);
            }
            out->rows++;
        }
        self->row = batch->next.items[row];
        self->at += self->row == NO_ROW;
    }
    if (self->at == self->solutions->rows)
        self->state = ASKING;
}

static void pass_rows(Service *self, Block *out, size_t room)
{
    const ServiceBatch *batch = &self->batch;
    size_t count = MIN(batch->members.count - self->at, room);
    block_pick(out, &batch->rows, self->node.map, batch->members.items + self->at, count);
    self->at += count;
    if (self->at == batch->members.count)
        self->state = ASKING;
}

static Step service_step(Node *node, Block *out, size_t room, Error *error)
{
    static Step (*const by_state[])(Service *, Error *) = {
        [FILLING] = fill,         [FETCHING] = take_text, [ASKING] = ask,
        [AWAITING] = take_answer, [NAMING] = name_terms,
    };
    Service *self = (Service *)node;
    if (self->state < JOINING)
        return by_state[self->state](self, error);
    (self->state == JOINING ? join_rows : pass_rows)(self, out, room);
    return STEP_MORE;
}

static bool service_stop(Node *node)
{
    Service *self = (Service *)node;
    bool fetching = self->fetch && !fetch_idle(self->fetch);
    bool naming = self->interner && !interner_idle(self->interner);
    bool awaiting = self->courier && !courier_idle(self->courier);
    if (fetching)
        fetch_cancel(self->fetch);
    if (naming)
        interner_cancel(self->interner);
    if (awaiting)
        courier_cancel(self->courier);
    return !fetching && !naming && !awaiting;
}

static void service_clear(Node *node)
{
    Service *self = (Service *)node;
    fetch_destroy(self->fetch);
    courier_destroy(self->courier);
    interner_destroy(self->interner);
    service_batch_free(&self->batch);
    buffer_free(&self->request);
    vector_free(&self->ids);
    vector_free(&self->lines);
    vector_free(&self->values);
    vector_free(&self->cells);
    arena_free(&self->parts);
}

const NodeType service_node = {
    "service", sizeof(Service), service_start, NULL, service_step, service_stop, service_clear,
};
