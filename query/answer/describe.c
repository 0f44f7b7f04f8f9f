/* DESCRIBE: the triples whose subject is one of the resources, and in turn those of each blank node
 * that stands as an object in them. Each subject is visited once, so no triple comes twice. */
#include "query/answer/form.h"
#include "query/node/row_set.h"

enum {
    SUBJECTS_AT_ONCE = 16384
};

typedef struct {
    Form form;
    const AnswerContext *context;
    const Query *query;
    bool gathered;
    RowSet subjects; /* also the queue: those from `asked` on are waiting */
    size_t asked;
    Execution *step; /* the triples of some of them */
} Describe;

static bool add_subjects(Describe *self, const TermId *ids, size_t count, bool blanks_only,
                         Error *error)
{
    for (size_t i = 0; i < count; i++) {
        IdTag tag = id_tag(ids[i]);
        if (!(tag == TAG_BLANK || (tag == TAG_IRI && !blanks_only)))
            continue;
        TermId id = ids[i];
        Block one = {.rows = 1, .columns = 1, .column = &(TermId *){&id}};
        if (!row_set_add(&self->subjects, (RowRun){&one, .count = 1}, &(uint32_t){0}, error))
            return false;
    }
    return true;
}

/* The IRIs that the query names are described whether or not its pattern has a row. */
static bool gather(Describe *self, Error *error)
{
    const Query *query = self->query;
    Execution *execution = self->context->execution;
    const TermId *constants = execution_constants(execution);
    self->gathered = true;
    for (size_t i = 0; i < query->described_count; i++)
        if (!add_subjects(self, &constants[query->described[i]], 1, false, error))
            return false;
    while (query->columns.count) {
        const Block *rows;
        if (!execution_next(execution, &rows, error))
            return false;
        if (!rows)
            break;
        for (size_t column = 0; column < query->columns.count; column++)
            if (!add_subjects(self, rows->column[column], rows->rows, false, error))
                return false;
    }
    return true;
}

static bool describe_next(Form *form, const Block **block, Error *error)
{
    Describe *self = CONTAINER_OF(form, Describe, form);
    if (!self->gathered && !gather(self, error))
        return false;
    *block = NULL;
    while (self->step || self->asked < self->subjects.rows.rows) {
        if (!self->step) {
            size_t count = MIN(self->subjects.rows.rows - self->asked, (size_t)SUBJECTS_AT_ONCE);
            self->step =
                execution_plan_about(self->context->execution,
                                     self->subjects.rows.column[0] + self->asked, count, error);
            self->asked += count;
        }
        if (!self->step || !execution_next(self->step, block, error))
            return false;
        if (*block)
            return add_subjects(self, (*block)->column[OBJECT], (*block)->rows, true, error);
        execution_destroy(self->step);
        self->step = NULL;
    }
    return true;
}

static bool describe_ready(Form *form)
{
    Describe *self = CONTAINER_OF(form, Describe, form);
    return self->step && execution_ready(self->step);
}

static void describe_destroy(Form *form)
{
    Describe *self = CONTAINER_OF(form, Describe, form);
    if (self->step)
        execution_destroy(self->step);
    row_set_free(&self->subjects);
    memory_free(self);
}

Form *describe_create(const AnswerContext *context, const Query *query, Error *error)
{
    Describe *self = NEW(Describe, context->budget, error);
    if (!self)
        return NULL;
    self->form = (Form){describe_next, describe_ready, describe_destroy};
    self->context = context;
    self->query = query;
    self->subjects = row_set_make(1, context->budget);
    return &self->form;
}
