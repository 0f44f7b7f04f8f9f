#include "query/answer/answer.h"

#include "query/answer/form.h"

/* Large batches share more terms and more pages, until they outgrow the processor's cache. Where
 * terms are long, fewer are taken, so that memory stays flat. */
enum {
    FIRST_BATCH_CELLS = 2048,
    MOST_BATCH_CELLS = 16384,
    BATCH_TEXT_SIZE = 1 << 20,
    CELLS_WORTH_A_WORKER = 16384, /* after so many, the answer is taken to be a long one */
    BATCHES = 4,
    ROOMY_BUDGET = 256 * MIB, /* with less there are two, and the caller renders them */
};

struct Answer {
    Store *store;
    AnswerContext context;
    Form *form; /* or NULL, where the execution's blocks are the answer */
    Shape shape;
    size_t columns;
    bool passing; /* as `passing_ids` in the options */

    const Block *block;
    size_t taken; /* rows of `block` */
    bool ended;   /* no block follows it */

    /* A ring. While the caller has one batch, the text of those after it is on its way. */
    TermBatch batches[BATCHES];
    size_t ring_size;   /* of those that are used */
    size_t next, ahead; /* the batch that the caller gets next, and how many have been started */
    size_t batch_cells;
    uint64_t cells_to_worker; /* from then on workers decode, while the caller writes */
};

static Answer *create(const AnswerSite *site, Error *error)
{
    Answer *answer = NEW(Answer, site->options.budget, error);
    if (!answer)
        return NULL;
    answer->store = site->store;
    answer->cells_to_worker = site->options.split_rows ? 0 : CELLS_WORTH_A_WORKER;
    bool alone = store_threads(site->store) == 1 || site->options.workers == 1;
    if (alone)
        answer->cells_to_worker = UINT64_MAX;
    answer->ring_size = alone || budget_room(site->options.budget) < ROOMY_BUDGET ? 2 : BATCHES;
    answer->batch_cells = FIRST_BATCH_CELLS;
    answer->context = (AnswerContext){
        .dictionary = snapshot_dictionary(site->snapshot),
        .door = stage_borrow_door(store_stage(site->store), error),
        .budget = site->options.budget,
        .cancel = site->options.cancel,
    };
    if (answer->context.door)
        return answer;
    memory_free(answer);
    return NULL;
}

static void set_shape(Answer *answer, Shape shape, size_t columns)
{
    answer->shape = shape;
    answer->columns = columns;
    for (size_t i = 0; i < COUNT_OF(answer->batches); i++)
        answer->batches[i] = term_batch_make(&answer->context, columns);
}

static bool apply_form(Answer *answer, const Query *query, Error *error)
{
    if (query->form == QUERY_SELECT || query->form == QUERY_ASK) {
        bool ask = query->form == QUERY_ASK;
        set_shape(answer, ask ? SHAPE_BOOLEAN : SHAPE_ROWS, ask ? 0 : query->columns.count);
        return true;
    }
    const Template *template = &query->construct;
    bool quads = template->count && template->quads[0].slots[GRAPH].kind != SLOT_NONE;
    set_shape(answer, quads ? SHAPE_QUADS : SHAPE_TRIPLES, quads ? PLACES : GRAPH);
    answer->form = query->form == QUERY_CONSTRUCT
                       ? construct_create(&answer->context, query, answer->columns, error)
                       : describe_create(&answer->context, query, error);
    return answer->form;
}

Answer *answer_query(const AnswerSite *site, const Query *query, Error *error)
{
    Answer *answer = create(site, error);
    if (!answer)
        return NULL;
    ExecutionOptions options = site->options;
    answer->passing = options.passing_ids =
        snapshot_shards(site->snapshot) &&
        (query->form == QUERY_SELECT ||
         (query->form == QUERY_CONSTRUCT && construct_only_passes(query)));
    answer->context.execution =
        execution_plan(site->store, site->snapshot, query, query->columns.items,
                       query->columns.count, &options, answer->context.door, error);
    if (answer->context.execution && apply_form(answer, query, error))
        return answer;
    answer_free(answer);
    return NULL;
}

Answer *answer_dump(const AnswerSite *site, const QuadSelection *selection, Error *error)
{
    Answer *answer = create(site, error);
    if (!answer)
        return NULL;
    bool quads = !selection->one_graph;
    set_shape(answer, quads ? SHAPE_QUADS : SHAPE_TRIPLES, quads ? PLACES : GRAPH);
    ExecutionOptions options = site->options;
    answer->passing = options.passing_ids = snapshot_shards(site->snapshot);
    answer->context.execution = execution_plan_quads(site->store, site->snapshot, selection,
                                                     &options, answer->context.door, error);
    if (answer->context.execution)
        return answer;
    answer_free(answer);
    return NULL;
}

Shape answer_shape(const Answer *answer)
{
    return answer->shape;
}

void answer_render_for(Answer *answer, const ResultWriter *writer)
{
    if (answer->ring_size == BATCHES)
        answer->context.writer = writer;
}

size_t answer_columns(const Answer *answer)
{
    return answer->columns;
}

static size_t rows_at_hand(const Answer *answer)
{
    return answer->block ? answer->block->rows - answer->taken : 0;
}

static bool block_is_ready(Answer *answer)
{
    if (rows_at_hand(answer) || answer->ended)
        return true;
    return answer->form ? answer->form->ready(answer->form)
                        : execution_ready(answer->context.execution);
}

/* Afterwards there are rows at hand, unless all have been taken. */
static bool await_rows(Answer *answer, Error *error)
{
    if (rows_at_hand(answer) || answer->ended)
        return true;
    answer->taken = 0;
    answer->block = NULL;
    Execution *execution = answer->context.execution;
    if (answer->form ? !answer->form->next(answer->form, &answer->block, error)
                     : !execution_next(execution, &answer->block, error))
        return false;
    answer->ended = !answer->block;
    if (answer->block && answer->shape == SHAPE_BOOLEAN) {
        static const Block one_row = {.rows = 1};
        answer->block = &one_row;
        answer->ended = true;
        execution_stop(execution);
    }
    return true;
}

static bool place_batch(Answer *answer, TermBatch *batch, Error *error)
{
    if (answer->cells_to_worker) {
        answer->cells_to_worker -= MIN(answer->cells_to_worker, batch->rows * answer->columns);
        return true;
    }
    if (batch->speller.door)
        return true;
    Door *worker = store_any_worker(answer->store, error);
    if (worker)
        term_batch_move(batch, worker);
    return worker != NULL;
}

/* Waits for the first rows only, and takes as many more as the tree has ready. */
static bool start_batch(Answer *answer, Error *error)
{
    TermBatch *batch = &answer->batches[(answer->next + answer->ahead++) % answer->ring_size];
    size_t most = MAX(answer->batch_cells / MAX(answer->columns, 1), 1);
    term_batch_clear(batch);
    do {
        if (!await_rows(answer, error))
            return false;
        size_t count = MIN(rows_at_hand(answer), most - batch->rows);
        if (!count)
            break;
        if (!term_batch_add(batch, answer->block, answer->taken, count, error))
            return false;
        answer->taken += count;
    } while (batch->rows < most && block_is_ready(answer));
    return place_batch(answer, batch, error) && term_batch_start(batch, error);
}

/* Rows are written in the order they came, so those before these are done with. */
static void retire_before(const Answer *answer, const TermId *ids, size_t count)
{
    if (answer->passing)
        local_terms_retire(execution_local_terms(answer->context.execution), ids, count);
}

static bool is_drained(const Answer *answer)
{
    return answer->ended && !rows_at_hand(answer);
}

static TermBatch *take_batch(Answer *answer)
{
    answer->ahead--;
    return &answer->batches[answer->next++ % answer->ring_size];
}

static bool start_ahead(Answer *answer, Error *error)
{
    while (answer->ahead < (answer->cells_to_worker ? 1 : answer->ring_size - 1) &&
           !is_drained(answer) && block_is_ready(answer))
        if (!start_batch(answer, error))
            return false;
    return true;
}

bool answer_next(Answer *answer, TermRows *batch, Error *error)
{
    *batch = (TermRows){0};
    if (!answer->ahead && is_drained(answer))
        return true;
    if (answer->next)
        term_batch_clear(&answer->batches[(answer->next - 1) % answer->ring_size]);
    if (!cancel_check(answer->context.cancel, error) ||
        (!answer->ahead && !start_batch(answer, error)))
        return false;
    TermBatch *current = take_batch(answer);
    if ((current->speller.door && !start_ahead(answer, error)) ||
        !term_batch_finish(current, batch, error))
        return false;

    retire_before(answer, current->distinct.items, current->distinct.count);
    size_t cell_size = current->text_size / MAX(current->rows * answer->columns, 1);
    answer->batch_cells = MIN(BATCH_TEXT_SIZE / (cell_size + 1), (size_t)MOST_BATCH_CELLS);
    return start_ahead(answer, error);
}

bool answer_ready(Answer *answer)
{
    return answer->ahead || block_is_ready(answer);
}

bool answer_skip(Answer *answer, uint64_t *rows, Error *error)
{
    while (answer->ahead) {
        TermBatch *batch = take_batch(answer);
        term_batch_drop(batch);
        *rows += batch->rows;
    }
    while (!is_drained(answer)) {
        if (!cancel_check(answer->context.cancel, error) || !await_rows(answer, error))
            return false;
        *rows += rows_at_hand(answer);
        const Block *block = answer->block;
        for (size_t c = 0; block && c < block->columns; c++)
            retire_before(answer, block->column[c], 1);
        answer->block = NULL;
    }
    return true;
}

bool answer_explain(Answer *answer, Buffer *text, Error *error)
{
    return execution_explain(answer->context.execution, text, error);
}

void answer_free(Answer *answer)
{
    if (!answer)
        return;
    for (size_t i = 0; i < COUNT_OF(answer->batches); i++)
        term_batch_free(&answer->batches[i]);
    if (answer->form)
        answer->form->destroy(answer->form);
    if (answer->context.execution)
        execution_destroy(answer->context.execution);
    stage_return_door(store_stage(answer->store), answer->context.door);
    memory_free(answer);
}
