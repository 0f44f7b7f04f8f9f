#include "query/expr/column/evaluator.h"

#include "query/expr/column/kernel.h"

/* One operation's share of a run. */
typedef struct {
    const uint32_t *rows; /* of the block */
    size_t count;
    TermId *out;
    char *spare; /* the columns that it may use */
} Task;

/* Some of a task's rows. */
typedef struct {
    uint32_t *rows;
    uint32_t *places; /* in the task */
    TermId *cells;
    size_t count;
} Subset;

static bool evaluate(Evaluator *evaluator, const Operation *operation, Task task, Error *error);

static void *take_column(const Evaluator *evaluator, Task *task)
{
    void *column = task->spare;
    task->spare += evaluator->stride * sizeof(TermId);
    return column;
}

static Subset subset_take(const Evaluator *evaluator, Task *task)
{
    uint32_t *numbers = take_column(evaluator, task);
    return (Subset){numbers, numbers + evaluator->stride, take_column(evaluator, task)};
}

/* Without a branch, since whether a row stays is often a toss-up. */
static void subset_offer(Subset *subset, uint32_t row, size_t place, bool wanted)
{
    subset->rows[subset->count] = row;
    subset->places[subset->count] = (uint32_t)place;
    subset->count += wanted;
}

/* The rows whose cell in the task's result is `cell`. */
static void subset_select(Subset *subset, const Task *task, TermId cell)
{
    subset->count = 0;
    for (size_t i = 0; i < task->count; i++)
        subset_offer(subset, task->rows[i], i, task->out[i] == cell);
}

static bool subset_evaluate(Evaluator *evaluator, const Operation *operation, const Subset *subset,
                            const Task *task, Error *error)
{
    Task part = {subset->rows, subset->count, subset->cells, task->spare};
    return !subset->count || evaluate(evaluator, operation, part, error);
}

bool evaluator_truths(Evaluator *evaluator, TermId *cells, size_t count, Error *error)
{
    for (size_t i = 0; i < count; i++) {
        if (LIKELY(id_tag(cells[i]) == TAG_BOOLEAN) || cells[i] == CELL_WAITING)
            continue;
        Value value;
        if (id_tag(cells[i]) < TAG_TEXT)
            cells[i] = ID_NONE;
        else if (evaluator_value(evaluator, cells[i], &value, error))
            cells[i] = value.kind ? cell_from_truth(value_truth(&value)) : CELL_WAITING;
        else
            return false;
    }
    return true;
}

static bool run_column(Evaluator *evaluator, const Operation *operation, Task task, Error *error)
{
    (void)error;
    const TermId *ids = evaluator->block->column[operation->column];
    for (size_t i = 0; i < task.count; i++) {
        TermId id = ids[task.rows[i]];
        task.out[i] = id < CELL_BEYOND_IDS ? id : ID_NONE; /* damage must not pass for a mark */
    }
    return true;
}

static bool run_constant(Evaluator *evaluator, const Operation *operation, Task task, Error *error)
{
    TermId cell;
    if (!cell_make(&evaluator->values, &operation->value, &cell, error))
        return false;
    column_fill(task.out, cell, task.count);
    return true;
}

/* One row of a call, on values. Its operands' cells lie a stride apart from `cells` on. */
static bool call_row(Evaluator *evaluator, const Operation *operation,
                     const Operation *const *operands, const TermId *cells, TermId *out,
                     Error *error)
{
    size_t count = operation->call->expression->count;
    *out = ID_NONE;
    for (size_t i = 0; i < count; i++)
        if (!(operation->accepted[i > 0] >> id_tag(cells[i * evaluator->stride]) & 1))
            return true;
    Value *arguments = evaluator->program.arguments;
    for (size_t i = 0; i < count; i++) {
        if (operands[i]->form == FORM_CONSTANT)
            arguments[i] = operands[i]->value;
        else if (!evaluator_value(evaluator, cells[i * evaluator->stride], &arguments[i], error))
            return false;
        if (arguments[i].kind == VALUE_ERROR)
            *out = CELL_WAITING;
    }
    Value result;
    return *out == CELL_WAITING || (call_apply(operation->call, arguments, &result, error) &&
                                    cell_make(&evaluator->values, &result, out, error));
}

/* Applies a call to operands that have been evaluated, into neighbouring columns from `cells` on.
 */
static bool call_columns(Evaluator *evaluator, const Operation *operation,
                         const Operation *const *operands, const TermId *cells, Task task,
                         Error *error)
{
    ExpressionKind kind = operation->call->expression->kind;
    if (!kernel_run(kind, operation->truth_only, cells, cells + evaluator->stride, task.count,
                    task.out))
        return true;
    for (size_t i = 0; i < task.count; i++) {
        if (task.out[i] != CELL_OPEN)
            continue;
        if (kind == EXPR_BNODE)
            operation->call->solution =
                hash_mix(hash_mix(1, evaluator->scope), evaluator->rows_before + task.rows[i]);
        if (!call_row(evaluator, operation, operands, cells + i, &task.out[i], error))
            return false;
    }
    return true;
}

static bool run_call(Evaluator *evaluator, const Operation *operation, Task task, Error *error)
{
    const TermId *cells = (void *)task.spare;
    Task part = task;
    for (size_t i = 0; i < operation->count; i++) {
        part.out = take_column(evaluator, &part);
        if (!evaluate(evaluator, operation->operands[i], part, error))
            return false;
    }
    return call_columns(evaluator, operation, (const Operation *const *)operation->operands, cells,
                        task, error);
}

/* Takes the subset's cells as one more operand of && or ||, and drops the rows that are settled. */
static void join_operand(Subset *open, TermId neutral, bool past_errors, TermId *out)
{
    size_t count = open->count;
    open->count = 0;
    for (size_t i = 0; i < count; i++) {
        TermId cell = open->cells[i];
        uint32_t place = open->places[i];
        out[place] ^= (out[place] ^ cell) & -(TermId)(cell != neutral); /* no branch */
        subset_offer(open, open->rows[i], place,
                     (cell == neutral) | (past_errors & (cell == ID_NONE)));
    }
}

static bool run_connective(Evaluator *evaluator, const Operation *operation, Task task,
                           Error *error)
{
    bool conjunction = operation->call->expression->kind == EXPR_AND;
    TermId neutral = id_from_boolean(conjunction);
    Subset open = subset_take(evaluator, &task);
    column_fill(task.out, neutral, task.count);
    subset_select(&open, &task, neutral);
    for (size_t i = 0; i < operation->count && open.count; i++) {
        if (!subset_evaluate(evaluator, operation->operands[i], &open, &task, error) ||
            !evaluator_truths(evaluator, open.cells, open.count, error))
            return false;
        join_operand(&open, neutral, !(conjunction && operation->truth_only), task.out);
    }
    return true;
}

/* Gives the subset's rows the cells of an operand. */
static bool choose(Evaluator *evaluator, const Operation *operand, const Subset *subset,
                   const Task *task, Error *error)
{
    if (!subset_evaluate(evaluator, operand, subset, task, error))
        return false;
    for (size_t i = 0; i < subset->count; i++)
        task->out[subset->places[i]] = subset->cells[i];
    return true;
}

static bool run_if(Evaluator *evaluator, const Operation *operation, Task task, Error *error)
{
    if (!evaluate(evaluator, operation->operands[0], task, error) ||
        !evaluator_truths(evaluator, task.out, task.count, error))
        return false;
    Subset then = subset_take(evaluator, &task), otherwise = subset_take(evaluator, &task);
    subset_select(&then, &task, CELL_TRUE);
    subset_select(&otherwise, &task, CELL_FALSE);
    return choose(evaluator, operation->operands[1], &then, &task, error) &&
           choose(evaluator, operation->operands[2], &otherwise, &task, error);
}

static bool run_coalesce(Evaluator *evaluator, const Operation *operation, Task task, Error *error)
{
    Subset open = subset_take(evaluator, &task);
    column_fill(task.out, ID_NONE, task.count);
    for (size_t i = 0; i < operation->count; i++) {
        subset_select(&open, &task, ID_NONE);
        if (!choose(evaluator, operation->operands[i], &open, &task, error))
            return false;
    }
    return true;
}

static bool find_members(Evaluator *evaluator, const Members *members, const TermId *cells,
                         const Task *task, Error *error)
{
    for (size_t i = 0; i < task->count; i++) {
        task->out[i] = members_find_id(members, cells[i]);
        if (task->out[i] != CELL_OPEN)
            continue;
        Value value;
        if (!evaluator_value(evaluator, cells[i], &value, error))
            return false;
        task->out[i] = value.kind ? members_find_value(members, &value) : CELL_WAITING;
    }
    return true;
}

/* What the set of members leaves open is a disjunction of equalities. */
static bool run_in(Evaluator *evaluator, const Operation *operation, Task task, Error *error)
{
    Task first = task;
    first.out = take_column(evaluator, &task);
    first.spare = task.spare;
    if (!evaluate(evaluator, operation->operands[0], first, error))
        return false;
    if (!operation->members.count)
        column_fill(task.out, CELL_OPEN, task.count);
    else if (!find_members(evaluator, &operation->members, first.out, &task, error))
        return false;

    Subset open = subset_take(evaluator, &task);
    subset_select(&open, &task, CELL_OPEN);
    for (size_t i = 0; i < open.count; i++)
        task.out[open.places[i]] = CELL_FALSE;
    TermId *left = take_column(evaluator, &task), *right = take_column(evaluator, &task);
    for (size_t member = 1; member < operation->count && open.count; member++) {
        const Operation *pair[] = {operation->operands[0], operation->operands[member]};
        for (size_t i = 0; i < open.count; i++)
            left[i] = first.out[open.places[i]];
        if (!evaluate(evaluator, pair[1], (Task){open.rows, open.count, right, task.spare},
                      error) ||
            !call_columns(evaluator, operation, pair, left,
                          (Task){open.rows, open.count, open.cells}, error))
            return false;
        join_operand(&open, CELL_FALSE, true, task.out);
    }
    return true;
}

enum {
    NO_ENTRY = -1,
    CACHED_SLOTS = 1 << 15,
};

/* Finds each row's entry, and selects the rows to run: one for each term whose result is not known,
 * and all that have no text to fetch. */
static void recall(Memo *memo, uint32_t topic, const Task *task, int32_t *entries, Subset *fresh)
{
    for (size_t i = 0; memo->table.capacity > CACHED_SLOTS && i < task->count; i++)
        table_prefetch(&memo->table, memo_hash(memo, topic, task->out[i]));
    for (size_t i = 0; i < task->count; i++) {
        /* Joined columns come in runs. */
        if (i > 0 && task->out[i] == task->out[i - 1] && entries[i - 1] != NO_ENTRY) {
            entries[i] = entries[i - 1];
            continue;
        }
        bool run = true;
        entries[i] = NO_ENTRY;
        if (task->out[i] != ID_NONE && !id_is_inline(task->out[i])) {
            entries[i] = (int32_t)memo_entry(memo, topic, task->out[i]);
            TermId *known = &memo->entries.items[entries[i]].cell;
            run = *known == CELL_WAITING;
            *known = run ? CELL_OPEN : *known;
        }
        subset_offer(fresh, task->rows[i], i, run);
    }
}

static bool remember(Evaluator *evaluator, const Subset *fresh, const int32_t *entries,
                     Error *error)
{
    for (size_t i = 0; i < fresh->count; i++) {
        int32_t entry = entries[fresh->places[i]];
        TermId cell = fresh->cells[i];
        if (entry == NO_ENTRY)
            continue;
        if (!cell_has_value(cell))
            evaluator->memo.entries.items[entry].cell = cell;
        else if (!memo_keep(&evaluator->memo, (uint32_t)entry,
                            evaluator->values.items[id_payload(cell)], error))
            return false;
    }
    return true;
}

static bool run_memo(Evaluator *evaluator, const Operation *operation, Task task, Error *error)
{
    run_column(evaluator, operation, task, error);
    bool any_text = false;
    for (size_t i = 0; i < task.count; i++)
        any_text |= task.out[i] - 1 < CELL_FALSE - 1;
    if (!any_text)
        return evaluate(evaluator, operation->operands[0], task, error);

    Memo *memo = &evaluator->memo;
    int32_t *entries = take_column(evaluator, &task);
    Subset fresh = subset_take(evaluator, &task);
    if (!memo_reserve(memo, task.count, error))
        return false;
    recall(memo, operation->number, &task, entries, &fresh);
    if (!choose(evaluator, operation->operands[0], &fresh, &task, error) ||
        !remember(evaluator, &fresh, entries, error))
        return false;
    for (size_t i = 0; i < task.count; i++) {
        if (entries[i] == NO_ENTRY)
            continue;
        TermId cell = memo->entries.items[entries[i]].cell;
        if (!cell_has_value(cell)) {
            task.out[i] = cell;
        } else if (i > 0 && entries[i] == entries[i - 1]) {
            task.out[i] = task.out[i - 1];
        } else {
            task.out[i] = CELL_VALUE | evaluator->values.count;
            if (!vector_push(&evaluator->values, memo->values.items[id_payload(cell)], error))
                return false;
        }
    }
    return true;
}

static bool evaluate(Evaluator *evaluator, const Operation *operation, Task task, Error *error)
{
    static bool (*const forms[])(Evaluator *, const Operation *, Task, Error *) = {
        [FORM_COLUMN] = run_column, [FORM_CONSTANT] = run_constant,
        [FORM_CALL] = run_call,     [FORM_CONNECTIVE] = run_connective,
        [FORM_IF] = run_if,         [FORM_COALESCE] = run_coalesce,
        [FORM_IN] = run_in,         [FORM_MEMO] = run_memo,
    };
    return forms[operation->form](evaluator, operation, task, error);
}

bool evaluator_run(Evaluator *evaluator, const uint32_t *rows, size_t count, TermId *out,
                   Error *error)
{
    evaluator->values.count = 0;
    return evaluate(evaluator, evaluator->program.root, (Task){rows, count, out, evaluator->spare},
                    error);
}
