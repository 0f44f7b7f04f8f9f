/* CONSTRUCT: the template is filled from each row, and what is ill-formed or was given before is
 * left out. All of it is done on ids, but for triple terms, which need their text to get one. */
#include "query/answer/form.h"
#include "store/dictionary/lookup.h"

enum {
    TRIPLES_AT_ONCE = 4096
};

typedef struct {
    Form form;
    const AnswerContext *context;
    const Query *query;
    const Template *template;
    bool may_repeat;

    const Block *rows;
    size_t taken;
    bool ended;

    /* A stretch of rows with a column for all that the template reads: the query's columns, then
     * its blank nodes, then its triple terms. */
    Block values;
    uint32_t *column_of; /* by Variable */
    uint64_t blanks_made;
    Block statements;

    /* A triple with a new blank node can come again only within its row, and so its stretch. */
    IdSet seen, seen_in_stretch;

    /* For triple terms. */
    Block parts;
    TermBatch batch;
    Lookup *lookup;
    Arena keys;
} Construct;

static inline TermId value_of(const Construct *self, const TermId *constants, Slot slot, size_t row)
{
    if (slot.kind == SLOT_CONSTANT)
        return constants[slot.number];
    uint32_t column = slot.kind == SLOT_VARIABLE ? self->column_of[slot.number] : NO_COLUMN;
    return column == NO_COLUMN ? ID_NONE : self->values.column[column][row];
}

static bool is_well_formed(TermId subject, TermId predicate, TermId object)
{
    return (id_tag(subject) == TAG_IRI || id_tag(subject) == TAG_BLANK) &&
           id_tag(predicate) == TAG_IRI && object != ID_NONE;
}

/* The key of each row's triple term, which is empty where the parts make none. */
static const Span *triple_term_keys(Construct *self, const Slot slots[3], Error *error)
{
    const TermId *constants = execution_constants(self->context->execution);
    size_t count = self->values.rows;
    TermId **parts = self->parts.column;
    for (Place place = SUBJECT; place <= OBJECT; place++)
        for (size_t row = 0; row < count; row++)
            parts[place][row] = value_of(self, constants, slots[place], row);

    TermRows text;
    term_batch_clear(&self->batch);
    arena_reset(&self->keys);
    Span *keys = arena_alloc(&self->keys, count, sizeof *keys, error);
    if (!keys || !term_batch_add(&self->batch, &self->parts, 0, count, error) ||
        !term_batch_start(&self->batch, error) || !term_batch_finish(&self->batch, &text, error))
        return NULL;
    for (size_t row = 0; row < count; row++) {
        if (!is_well_formed(parts[SUBJECT][row], parts[PREDICATE][row], parts[OBJECT][row]))
            continue;
        const uint32_t *cells = text.cells + 3 * row;
        Term triple[] = {text.terms[cells[0]], text.terms[cells[1]], text.terms[cells[2]]};
        Term whole = {.kind = TERM_TRIPLE, .triple = triple};
        size_t size = key_size(&whole);
        char *key = arena_bytes(&self->keys, size, error);
        if (!key)
            return NULL;
        key_write(&whole, key);
        keys[row] = (Span){key, size};
    }
    return keys;
}

static bool build_triple_terms(Construct *self, const TripleTermPattern *pattern, Error *error)
{
    const AnswerContext *context = self->context;
    size_t count = self->values.rows;
    if (!self->lookup)
        self->lookup =
            lookup_create(context->dictionary, context->door, (Wake){0}, context->budget, error);
    if (!self->lookup || !block_reserve(&self->parts, count, error))
        return false;
    const Span *keys = triple_term_keys(self, pattern->parts, error);
    const TermId *stored = keys ? lookup_now(self->lookup, keys, count, error) : NULL;
    if (!stored)
        return false;
    LocalTerms *local = execution_local_terms(context->execution);
    TermId *ids = self->values.column[self->column_of[pattern->whole]];
    for (size_t row = 0; row < count; row++) {
        ids[row] = stored[row];
        if (keys[row].size && !ids[row] &&
            !local_terms_add(local, keys[row], TAG_TRIPLE, &ids[row], error))
            return false;
    }
    return true;
}

static bool take_stretch(Construct *self, Error *error)
{
    const Template *template = self->template;
    size_t most = MAX(TRIPLES_AT_ONCE / MAX(template->count, 1), 1);
    size_t count = MIN(self->rows->rows - self->taken, most);
    if (!block_reserve(&self->values, count, error))
        return false;
    self->values.rows = count;
    size_t column = 0;
    for (; column < self->query->columns.count; column++)
        memcpy(self->values.column[column], self->rows->column[column] + self->taken,
               count * sizeof(TermId));
    self->taken += count;

    size_t blanks = template->blanks.count;
    for (size_t i = 0; i < blanks; i++, column++)
        for (size_t row = 0; row < count; row++)
            self->values.column[column][row] = id_fresh(self->blanks_made + row * blanks + i);
    self->blanks_made += count * blanks;
    for (size_t i = 0; i < template->triple_term_count; i++)
        if (!build_triple_terms(self, &template->triple_terms[i], error))
            return false;
    return true;
}

static bool is_new(Construct *self, const TermId *triple)
{
    bool fresh = id_is_fresh(triple[SUBJECT]) || id_is_fresh(triple[OBJECT]);
    IdSet *set = fresh ? &self->seen_in_stretch : &self->seen;
    size_t known = set->table.count;
    return id_set_add(set, triple, 3) == known;
}

static bool fill_template(Construct *self, Error *error)
{
    const Template *template = self->template;
    const TermId *constants = execution_constants(self->context->execution);
    Block *out = &self->statements;
    size_t most = self->values.rows * template->count;
    id_set_clear(&self->seen_in_stretch);
    if (!block_reserve(out, most, error) ||
        (self->may_repeat && !id_set_reserve(&self->seen, most, 3, error)) ||
        (template->blanks.count && !id_set_reserve(&self->seen_in_stretch, most, 3, error)))
        return false;
    for (size_t row = 0; row < self->values.rows; row++) {
        for (size_t i = 0; i < template->count; i++) {
            TermId ids[PLACES];
            for (Place place = 0; place < PLACES; place++)
                ids[place] = value_of(self, constants, template->quads[i].slots[place], row);
            if (!is_well_formed(ids[SUBJECT], ids[PREDICATE], ids[OBJECT]) ||
                (self->may_repeat && !is_new(self, ids)))
                continue;
            for (size_t place = 0; place < out->columns; place++)
                out->column[place][out->rows] = ids[place];
            out->rows++;
        }
    }
    return true;
}

static bool has_rows(const Construct *self)
{
    return self->rows && self->taken < self->rows->rows;
}

static bool construct_next(Form *form, const Block **block, Error *error)
{
    Construct *self = CONTAINER_OF(form, Construct, form);
    self->statements.rows = 0;
    while (!self->statements.rows && !self->ended) {
        if (!cancel_check(self->context->cancel, error))
            return false;
        if (!has_rows(self)) {
            self->taken = 0;
            if (!execution_next(self->context->execution, &self->rows, error))
                return false;
        }
        self->ended = !self->rows;
        if (self->rows && !(take_stretch(self, error) && fill_template(self, error)))
            return false;
    }
    *block = self->statements.rows ? &self->statements : NULL;
    return true;
}

static bool construct_ready(Form *form)
{
    Construct *self = CONTAINER_OF(form, Construct, form);
    return self->ended || has_rows(self) || execution_ready(self->context->execution);
}

static void construct_destroy(Form *form)
{
    Construct *self = CONTAINER_OF(form, Construct, form);
    block_free(&self->values);
    block_free(&self->statements);
    block_free(&self->parts);
    id_set_free(&self->seen);
    id_set_free(&self->seen_in_stretch);
    term_batch_free(&self->batch);
    lookup_destroy(self->lookup);
    arena_free(&self->keys);
    memory_free(self->column_of);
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

static size_t number_columns(const Query *query, uint32_t *column_of)
{
    const Template *template = &query->construct;
    uint32_t columns = 0;
    for (size_t i = 0; i < query->variable_count; i++)
        column_of[i] = NO_COLUMN;
    for (size_t i = 0; i < query->columns.count; i++)
        column_of[query->columns.items[i]] = columns++;
    for (size_t i = 0; i < template->blanks.count; i++)
        column_of[template->blanks.items[i]] = columns++;
    for (size_t i = 0; i < template->triple_term_count; i++)
        column_of[template->triple_terms[i].whole] = columns++;
    return columns;
}

Form *construct_create(const AnswerContext *context, const Query *query, size_t places,
                       Error *error)
{
    Budget *budget = context->budget;
    uint32_t *column_of = memory_alloc(budget, query->variable_count, sizeof *column_of, error);
    Construct *self = column_of ? NEW(Construct, budget, error) : NULL;
    if (!self) {
        memory_free(column_of);
        return NULL;
    }
    *self = (Construct){
        .form = {construct_next, construct_ready, construct_destroy},
        .context = context,
        .query = query,
        .template = &query->construct,
        .may_repeat = places != PLACES && triples_may_repeat(query), /* a match's quads cannot */
        .values = block_make(number_columns(query, column_of), budget),
        .column_of = column_of,
        .statements = block_make(places, budget),
        .seen = id_set_make(budget),
        .seen_in_stretch = id_set_make(budget),
        .parts = block_make(3, budget),
        .batch = term_batch_make(context, 3),
        .keys.budget = budget,
    };
    return &self->form;
}
