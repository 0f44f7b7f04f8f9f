#include "query/expr/calculator.h"

#include "query/expr/column/evaluator.h"

/* A block is run in strides that keep the columns in the processor's cache, and a huge expression
 * in shorter ones that keep it within this many cells. */
enum {
    STRIDE_MOST = 256,
    STRIDE_CELLS = 1 << 16,
};

typedef enum {
    CALCULATOR_BEGUN,
    CALCULATOR_RUNNING,
    CALCULATOR_FETCHING,
    CALCULATOR_INTERNING,
    CALCULATOR_DONE,
} State;

struct Calculator {
    const Environment *environment;
    CalculatorGoal goal;
    State state;
    Evaluator evaluator;
    Interner *interner; /* for the goals that are ids */

    VECTOR(uint32_t) rows; /* those still to run, and in the end those that pass a filter */
    VECTOR(TermId) cells;  /* by row */
    Values values;         /* what those point to */
    size_t kept;           /* how many values borrow nothing from the fetch */
    Arena text;            /* of what calls compute */
};

Calculator *calculator_create(const CalculatorPlan *plan, Door *door, Wake wake, Error *error)
{
    const Environment *environment = plan->environment;
    Budget *budget = environment->budget;
    Calculator *calculator = NEW(Calculator, budget, error);
    if (!calculator)
        return NULL;
    *calculator = (Calculator){environment,
                               plan->goal,
                               .rows.budget = budget,
                               .cells.budget = budget,
                               .values.budget = budget,
                               .text.budget = budget};
    Evaluator *evaluator = &calculator->evaluator;
    *evaluator =
        (Evaluator){.memo = memo_make(budget), .scope = plan->scope, .values.budget = budget};
    bool ok = program_compile(&evaluator->program, plan, &calculator->text, error) &&
              texts_open(&evaluator->texts, environment, &evaluator->memo, door, wake, error);
    if (ok) {
        size_t stride = STRIDE_CELLS / evaluator->program.size;
        evaluator->stride = MAX(1, MIN(stride, STRIDE_MOST));
        evaluator->spare = memory_alloc(budget, evaluator->program.root->room + 1,
                                        evaluator->stride * sizeof(TermId), error);
        ok = evaluator->spare != NULL;
    }
    if (ok && plan->goal >= CALCULATE_IDS) {
        calculator->interner =
            interner_create(environment, plan->goal == CALCULATE_VALUE_IDS, door, wake, error);
        ok = calculator->interner != NULL;
    }
    if (ok)
        return calculator;
    calculator_destroy(calculator);
    return NULL;
}

void calculator_destroy(Calculator *calculator)
{
    if (!calculator)
        return;
    Evaluator *evaluator = &calculator->evaluator;
    interner_destroy(calculator->interner);
    texts_free(&evaluator->texts);
    memo_free(&evaluator->memo);
    program_free(&evaluator->program);
    memory_free(evaluator->spare);
    vector_free(&evaluator->values);
    vector_free(&calculator->rows);
    vector_free(&calculator->cells);
    vector_free(&calculator->values);
    arena_free(&calculator->text);
    memory_free(calculator);
}

bool calculator_idle(const Calculator *calculator)
{
    return fetch_idle(calculator->evaluator.texts.fetch) &&
           (!calculator->interner || interner_idle(calculator->interner));
}

void calculator_cancel(Calculator *calculator)
{
    if (!fetch_idle(calculator->evaluator.texts.fetch))
        fetch_cancel(calculator->evaluator.texts.fetch);
    if (calculator->interner)
        interner_cancel(calculator->interner);
}

void calculator_begin(Calculator *calculator, const Block *block)
{
    Evaluator *evaluator = &calculator->evaluator;
    evaluator->block = block;
    evaluator->rows_before += calculator->cells.count;
    texts_clear(&evaluator->texts);
    memo_trim(&evaluator->memo);
    arena_reset(&calculator->text);
    calculator->cells.count = calculator->values.count = calculator->kept = 0;
    calculator->state = CALCULATOR_BEGUN;
}

/* A row that draws random numbers must run only once, so all its text has to be there first. */
static bool want_all_text(Evaluator *evaluator, Error *error)
{
    const Block *block = evaluator->block;
    for (const Operation *leaf = evaluator->program.all; leaf; leaf = leaf->next) {
        bool column = leaf->form == FORM_COLUMN;
        for (size_t row = 0; row < (column ? block->rows : 1); row++) {
            TermId id = column ? block->column[leaf->column][row] : leaf->value.id;
            Value value;
            if (id_is_stored(id) && !texts_value(&evaluator->texts, id, &value, error))
                return false;
        }
    }
    return true;
}

static bool start_block(Calculator *calculator, Error *error)
{
    Evaluator *evaluator = &calculator->evaluator;
    size_t count = evaluator->block->rows;
    if (!vector_resize(&calculator->rows, count, error) ||
        !vector_resize(&calculator->cells, count, error))
        return false;
    uint32_t *rows = calculator->rows.items;
    for (uint32_t row = 0; row < count; row++)
        rows[row] = row;
    calculator->state = CALCULATOR_RUNNING;
    return !evaluator->program.root->unstable || want_all_text(evaluator, error);
}

/* Makes the cells of a stride what the goal asks for, and independent of the stride. */
static bool settle(Calculator *calculator, TermId *cells, size_t count, Error *error)
{
    Evaluator *evaluator = &calculator->evaluator;
    if (calculator->goal == CALCULATE_FILTER) {
        bool ok = evaluator_truths(evaluator, cells, count, error);
        arena_reset(&calculator->text);
        return ok;
    }
    TermId last = ID_NONE, settled = ID_NONE;
    for (size_t i = 0; i < count; i++) {
        bool needs_text =
            calculator->goal == CALCULATE_VALUES && cell_is_id(cells[i]) && !id_is_inline(cells[i]);
        if (!needs_text && !cell_has_value(cells[i]))
            continue;
        if (cells[i] == last) {
            cells[i] = settled;
            continue;
        }
        last = cells[i];
        size_t index = calculator->values.count;
        if (!vector_reserve(&calculator->values, index + 1, error) ||
            !evaluator_value(evaluator, cells[i], &calculator->values.items[index], error))
            return false;
        bool there = calculator->values.items[index].kind != VALUE_ERROR;
        calculator->values.count += there;
        cells[i] = settled = there ? CELL_VALUE | index : CELL_WAITING;
    }
    return true;
}

/* Runs the rows that are left, and leaves those that wait for text. */
static bool run_rows(Calculator *calculator, Error *error)
{
    Evaluator *evaluator = &calculator->evaluator;
    uint32_t *rows = calculator->rows.items;
    TermId *results = calculator->cells.items;
    size_t total = calculator->rows.count, waiting = 0;
    for (size_t first = 0; first < total; first += evaluator->stride) {
        size_t count = MIN(evaluator->stride, total - first);
        TermId cells[STRIDE_MOST];
        if (!cancel_check(calculator->environment->cancel, error) ||
            !evaluator_run(evaluator, rows + first, count, cells, error) ||
            !settle(calculator, cells, count, error))
            return false;
        for (size_t i = 0; i < count; i++) {
            uint32_t row = rows[first + i];
            results[row] = cells[i];
            if (cells[i] == CELL_WAITING)
                rows[waiting++] = row;
        }
    }
    calculator->rows.count = waiting;
    return true;
}

static bool request_text(Calculator *calculator, Error *error)
{
    /* The next batch takes the place of the last one's text. */
    if (calculator->evaluator.texts.keys.count)
        for (; calculator->kept < calculator->values.count; calculator->kept++)
            if (!value_keep(&calculator->text, &calculator->values.items[calculator->kept], error))
                return false;
    calculator->kept = calculator->values.count;
    calculator->state = CALCULATOR_FETCHING;
    return texts_request(&calculator->evaluator.texts, error);
}

static void finish_block(Calculator *calculator)
{
    calculator->state = calculator->interner ? CALCULATOR_INTERNING : CALCULATOR_DONE;
    ValueColumn column = calculator_values(calculator);
    if (calculator->interner)
        interner_begin(calculator->interner, &column);
    if (calculator->goal != CALCULATE_FILTER)
        return;
    uint32_t *rows = calculator->rows.items;
    size_t count = 0;
    for (uint32_t row = 0; row < column.rows; row++) {
        rows[count] = row;
        count += column.cells[row] == CELL_TRUE;
    }
    calculator->rows.count = count;
}

static bool advance(Calculator *calculator, Error *error)
{
    Texts *texts = &calculator->evaluator.texts;
    if (calculator->state == CALCULATOR_BEGUN)
        return start_block(calculator, error);
    if (calculator->state == CALCULATOR_FETCHING) {
        calculator->state = CALCULATOR_RUNNING;
        return texts_receive(texts, error);
    }
    if (!calculator->rows.count) {
        finish_block(calculator);
        return true;
    }
    return texts_wanted(texts) ? request_text(calculator, error) : run_rows(calculator, error);
}

Progress calculator_step(Calculator *calculator, Error *error)
{
    while (calculator->state < CALCULATOR_INTERNING) {
        if (!fetch_idle(calculator->evaluator.texts.fetch))
            return PROGRESS_WAITING;
        if (!advance(calculator, error))
            return PROGRESS_FAILED;
    }
    return calculator->interner ? interner_step(calculator->interner, error) : PROGRESS_READY;
}

const uint32_t *calculator_rows(const Calculator *calculator, size_t *count)
{
    *count = calculator->rows.count;
    return calculator->rows.items;
}

ValueColumn calculator_values(const Calculator *calculator)
{
    return (ValueColumn){calculator->cells.items, calculator->values.items,
                         calculator->cells.count};
}

const TermId *calculator_ids(const Calculator *calculator)
{
    return interner_ids(calculator->interner);
}
