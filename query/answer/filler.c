#include "query/answer/filler.h"

#include "store/dictionary/lookup.h"

enum {
    TRIPLES_AT_ONCE = 4096
};

struct Filler {
    const AnswerContext *context;
    const Query *query;
    const Template *template;
    const Block *rows;
    size_t count, taken; /* of those rows */

    /* A stretch of rows with a column for all that the template reads: the query's columns, then
     * its blank nodes, then its triple terms. */
    Block values;
    uint32_t *column_of; /* by Variable */
    uint64_t blanks_made;
    Block statements;

    /* For triple terms. */
    Block parts;
    TermBatch batch;
    Lookup *lookup;
    Arena keys;
};

static inline TermId value_of(const Filler *self, const TermId *constants, Slot slot, size_t row)
{
    if (slot.kind == SLOT_CONSTANT)
        return constants[slot.number];
    uint32_t column = slot.kind == SLOT_VARIABLE ? self->column_of[slot.number] : NO_COLUMN;
    return column == NO_COLUMN ? ID_NONE : self->values.column[column][row];
}

static bool is_node(TermId id)
{
    return id_tag(id) == TAG_IRI || id_tag(id) == TAG_BLANK;
}

static bool is_well_formed(TermId subject, TermId predicate, TermId object)
{
    return is_node(subject) && id_tag(predicate) == TAG_IRI && object != ID_NONE;
}

static bool check_depth(const Term *term, Error *error)
{
    for (unsigned depth = 0; term->kind == TERM_TRIPLE; term = &term->triple[OBJECT])
        if (++depth > TERM_MAX_DEPTH)
            return fail(error, STATUS_LIMIT, "triple terms lie more than %d deep", TERM_MAX_DEPTH);
    return true;
}

/* The key of each row's triple term, which is empty where the parts make none. */
static const Span *triple_term_keys(Filler *self, const Slot slots[3], Error *error)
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
        char *key = check_depth(&whole, error) ? arena_bytes(&self->keys, size, error) : NULL;
        if (!key)
            return NULL;
        key_write(&whole, key);
        keys[row] = (Span){key, size};
    }
    return keys;
}

static bool build_triple_terms(Filler *self, const TripleTermPattern *pattern, Error *error)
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

static uint64_t take_blanks(Filler *self, uint64_t count)
{
    if (self->context->transaction && count)
        return transaction_take_blanks(self->context->transaction, count);
    self->blanks_made += count;
    return self->blanks_made - count;
}

static bool take_stretch(Filler *self, Error *error)
{
    const Template *template = self->template;
    size_t most = MAX(TRIPLES_AT_ONCE / MAX(template->count, 1), 1);
    size_t count = MIN(self->count - self->taken, most);
    if (!block_reserve(&self->values, count, error))
        return false;
    self->values.rows = count;
    size_t column = 0;
    for (; column < self->query->columns.count; column++)
        memcpy(self->values.column[column], self->rows->column[column] + self->taken,
               count * sizeof(TermId));
    self->taken += count;

    size_t blanks = template->blanks.count;
    uint64_t first = take_blanks(self, count * blanks);
    for (size_t i = 0; i < blanks; i++, column++)
        for (size_t row = 0; row < count; row++)
            self->values.column[column][row] = id_fresh(first + row * blanks + i);
    for (size_t i = 0; i < template->triple_term_count; i++)
        if (!build_triple_terms(self, &template->triple_terms[i], error))
            return false;
    return true;
}

static bool fill_template(Filler *self, Error *error)
{
    const Template *template = self->template;
    const TermId *constants = execution_constants(self->context->execution);
    bool is_match = self->query->form == QUERY_CONSTRUCT;
    Block *out = &self->statements;
    out->rows = 0;
    if (!block_reserve(out, self->values.rows * template->count, error))
        return false;
    for (size_t row = 0; row < self->values.rows; row++) {
        for (size_t i = 0; i < template->count; i++) {
            const Slot *slots = template->quads[i].slots;
            TermId ids[PLACES];
            for (Place place = 0; place < PLACES; place++)
                ids[place] = value_of(self, constants, slots[place], row);
            if (!is_well_formed(ids[SUBJECT], ids[PREDICATE], ids[OBJECT]) ||
                !(is_match || slots[GRAPH].kind == SLOT_NONE || is_node(ids[GRAPH])))
                continue;
            for (size_t place = 0; place < out->columns; place++)
                out->column[place][out->rows] = ids[place];
            out->rows++;
        }
    }
    return true;
}

void filler_give(Filler *filler, const Block *rows)
{
    filler->rows = rows;
    filler->count = rows && filler->template->count ? rows->rows : 0;
    filler->taken = 0;
}

bool filler_has_rows(const Filler *filler)
{
    return filler->taken < filler->count;
}

Block *filler_next(Filler *filler, Error *error)
{
    return cancel_check(filler->context->cancel, error) && take_stretch(filler, error) &&
                   fill_template(filler, error)
               ? &filler->statements
               : NULL;
}

static size_t number_columns(const Query *query, const Template *template, uint32_t *column_of)
{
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

Filler *filler_create(const AnswerContext *context, const Query *query, const Template *template,
                      size_t places, Error *error)
{
    Budget *budget = context->budget;
    uint32_t *column_of = memory_alloc(budget, query->variable_count, sizeof *column_of, error);
    Filler *self = column_of ? NEW(Filler, budget, error) : NULL;
    if (!self) {
        memory_free(column_of);
        return NULL;
    }
    *self = (Filler){
        .context = context,
        .query = query,
        .template = template,
        .values = block_make(number_columns(query, template, column_of), budget),
        .column_of = column_of,
        .statements = block_make(places, budget),
        .parts = block_make(3, budget),
        .batch = term_batch_make(context, 3),
        .keys.budget = budget,
    };
    return self;
}

void filler_destroy(Filler *filler)
{
    if (!filler)
        return;
    block_free(&filler->values);
    block_free(&filler->statements);
    block_free(&filler->parts);
    term_batch_free(&filler->batch);
    lookup_destroy(filler->lookup);
    arena_free(&filler->keys);
    memory_free(filler->column_of);
    memory_free(filler);
}
