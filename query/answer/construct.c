/* CONSTRUCT: the template is filled from each row, and what was given before is left out. */
#include "query/answer/filler.h"
#include "query/answer/form.h"
#include "query/node/row_set.h"

typedef struct {
    Form form;
    const AnswerContext *context;
    Filler *filler;
    bool may_repeat;
    bool ended;

    /* A triple with a new blank node can come again only within its row, and so its stretch. */
    RowSet seen, seen_in_stretch;
} Construct;

static bool has_fresh(const Block *triples, size_t row)
{
    return id_is_fresh(triples->column[SUBJECT][row]) || id_is_fresh(triples->column[OBJECT][row]);
}

static bool drop_repeats(Construct *self, Block *triples, Error *error)
{
    size_t count = triples->rows;
    triples->rows = 0;
    row_set_clear(&self->seen_in_stretch);
    uint32_t picks[256];
    for (RowRun run = {triples}; run.first < count; run.first += run.count) {
        bool fresh = has_fresh(triples, run.first);
        size_t most = MIN(count - run.first, COUNT_OF(picks));
        for (run.count = 1; run.count < most && has_fresh(triples, run.first + run.count) == fresh;)
            run.count++;
        RowSet *set = fresh ? &self->seen_in_stretch : &self->seen;
        size_t known = set->rows.rows;
        if (!row_set_add(set, run, picks, error))
            return false;
        size_t added = row_set_news(known, run, picks);
        for (size_t i = 0; i < added; i++, triples->rows++)
            for (Place place = SUBJECT; place <= OBJECT; place++)
                triples->column[place][triples->rows] = triples->column[place][picks[i]];
    }
    return true;
}

static bool construct_next(Form *form, const Block **block, Error *error)
{
    Construct *self = CONTAINER_OF(form, Construct, form);
    *block = NULL;
    while (!*block && !self->ended) {
        if (filler_has_rows(self->filler)) {
            Block *statements = filler_next(self->filler, error);
            if (!statements || (self->may_repeat && !drop_repeats(self, statements, error)))
                return false;
            *block = statements->rows ? statements : NULL;
        } else {
            const Block *rows;
            if (!execution_next(self->context->execution, &rows, error))
                return false;
            filler_give(self->filler, rows);
            self->ended = !rows;
        }
    }
    return true;
}

static bool construct_ready(Form *form)
{
    Construct *self = CONTAINER_OF(form, Construct, form);
    return self->ended || filler_has_rows(self->filler) ||
           execution_ready(self->context->execution);
}

static void construct_destroy(Form *form)
{
    Construct *self = CONTAINER_OF(form, Construct, form);
    filler_destroy(self->filler);
    row_set_free(&self->seen);
    row_set_free(&self->seen_in_stretch);
    memory_free(self);
}

static bool template_shows(const QuadTemplate *quad, Slot slot)
{
    for (Place place = SUBJECT; place <= OBJECT; place++)
        if (quad->slots[place].kind == slot.kind && quad->slots[place].number == slot.number)
            return true;
    return slot.kind != SLOT_VARIABLE;
}

/* The rows of a basic graph pattern all differ. So do their triples, if the template is one triple
 * that shows every variable, and then an export of any size needs no memory for them. */
static bool triples_may_repeat(const Query *query)
{
    const Algebra *algebra = query->algebra;
    while (algebra->kind == ALGEBRA_SLICE || algebra->kind == ALGEBRA_FILTER ||
           algebra->kind == ALGEBRA_ORDER ||
           (algebra->kind == ALGEBRA_GRAPH && algebra->graph.kind == SLOT_CONSTANT))
        algebra = algebra->inputs[0];
    if (algebra->kind != ALGEBRA_BGP || algebra->bgp.triple_term_count ||
        query->construct.count != 1 || query->construct.blanks.count)
        return true;
    for (size_t i = 0; i < algebra->bgp.count; i++)
        for (Place place = SUBJECT; place <= OBJECT; place++)
            if (!template_shows(query->construct.quads, algebra->bgp.triples[i].slots[place]))
                return true;
    return false;
}

bool construct_only_passes(const Query *query)
{
    return !query->construct.triple_term_count && !triples_may_repeat(query);
}

Form *construct_create(const AnswerContext *context, const Query *query, size_t places,
                       Error *error)
{
    Filler *filler = filler_create(context, query, &query->construct, places, error);
    Construct *self = filler ? NEW(Construct, context->budget, error) : NULL;
    if (!self) {
        filler_destroy(filler);
        return NULL;
    }
    *self = (Construct){
        .form = {construct_next, construct_ready, construct_destroy},
        .context = context,
        .filler = filler,
        .may_repeat = places != PLACES && triples_may_repeat(query), /* a match's quads cannot */
        .seen = row_set_make(3, context->budget),
        .seen_in_stretch = row_set_make(3, context->budget),
    };
    return &self->form;
}
