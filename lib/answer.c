#include "lib/answer.h"

#include "lib/format.h"
#include "lib/term.h"

/* Large enough that a write costs little by the byte, and small enough to stay in the cache. */
#define CHUNK_SIZE (64 * KIB)

SeptetAnswer *answer_handle_new(SeptetStore *store, const SeptetQueryOptions *given,
                                SeptetQueryOptions *options, Error *error)
{
    SeptetAnswer *self =
        query_options_import(options, given, error) ? NEW(SeptetAnswer, NULL, error) : NULL;
    if (!self)
        return NULL;
    self->owner = handle_retain(store);
    self->arena.budget = self->term_parts.budget = self->chunk.budget = &self->budget;
    self->cancel = cancel_make(options->cancel, options->timeout);

    AnswerSite *site = &self->site;
    *site = (AnswerSite){store->store, handle_snapshot(store, options->snapshot, error),
                         request_execution(store, options, &self->budget, &self->cancel)};
    budget_open_slab(&self->budget);
    if (site->snapshot)
        return self;
    septet_answer_free(self);
    return NULL;
}

static bool name_columns(SeptetAnswer *self, const Query *query, Error *error)
{
    static const Span places[] = {SPAN_INIT("subject"), SPAN_INIT("predicate"), SPAN_INIT("object"),
                                  SPAN_INIT("graph")};
    size_t columns = answer_columns(self->answer);
    bool variables = query && answer_shape(self->answer) == SHAPE_ROWS;
    self->names = arena_alloc(&self->arena, columns, sizeof *self->names, error);
    for (size_t i = 0; self->names && i < columns; i++) {
        self->names[i] = variables ? query->variables[query->columns.items[i]].name : places[i];
        if (!arena_keep(&self->arena, &self->names[i], error))
            return false;
    }
    return self->names;
}

bool answer_handle_plan(SeptetAnswer *self, const Query *query, Error *error)
{
    self->answer = query ? answer_query(&self->site, query, error) : NULL;
    return self->answer && name_columns(self, query, error);
}

bool answer_handle_plan_dump(SeptetAnswer *self, const QuadSelection *selection, Error *error)
{
    self->total = selection->one_graph ? 0 : snapshot_revision(self->site.snapshot)->quads;
    self->answer = answer_dump(&self->site, selection, error);
    return self->answer && name_columns(self, NULL, error);
}

SeptetAnswer *answer_handle_give(SeptetAnswer *self, bool made, const Error *cause,
                                 SeptetError **error)
{
    if (made)
        return self;
    septet_answer_free(self);
    error_export(cause, error);
    return NULL;
}

SeptetShape septet_answer_shape(const SeptetAnswer *answer)
{
    static const SeptetShape shapes[] = {[SHAPE_ROWS] = SEPTET_ROWS,
                                         [SHAPE_BOOLEAN] = SEPTET_BOOLEAN,
                                         [SHAPE_TRIPLES] = SEPTET_TRIPLES,
                                         [SHAPE_QUADS] = SEPTET_QUADS};
    return shapes[answer_shape(answer->answer)];
}

size_t septet_answer_columns(const SeptetAnswer *answer)
{
    return answer_columns(answer->answer);
}

const char *septet_answer_name(const SeptetAnswer *answer, size_t column)
{
    return column < answer_columns(answer->answer) ? answer->names[column].data : NULL;
}

uint64_t septet_answer_rows(const SeptetAnswer *answer)
{
    return answer->rows;
}

static bool check_sound(const SeptetAnswer *self, Error *error)
{
    if (self->failure.status)
        *error = self->failure;
    return !self->failure.status;
}

static bool refuse_second_way(Error *error)
{
    return fail(error, STATUS_BAD_USAGE, "an answer is read once, as rows or in one format");
}

/* These two fail into the answer's own error. */

static bool take_batch(SeptetAnswer *self)
{
    self->begun = true;
    self->row = 0;
    if (!answer_next(self->answer, &self->batch, &self->failure))
        return false;
    self->ended = !self->batch.rows;
    return true;
}

static bool take_row(SeptetAnswer *self)
{
    size_t columns = answer_columns(self->answer);
    if (!self->terms)
        self->terms = arena_alloc(&self->arena, columns, sizeof *self->terms, &self->failure);
    if (!self->terms || (self->row == self->batch.rows && !self->ended && !take_batch(self)))
        return false;
    if (self->ended)
        return true;
    arena_reset(&self->term_parts);
    const uint32_t *cells = self->batch.cells + self->row++ * columns;
    for (size_t i = 0; i < columns; i++)
        if (!term_export(&self->batch.terms[cells[i]], &self->terms[i], &self->term_parts,
                         &self->failure))
            return false;
    self->rows++;
    return true;
}

bool septet_answer_next(SeptetAnswer *answer, const SeptetTerm **row, SeptetError **error)
{
    *row = NULL;
    if (answer->read_as == READ_AS_BYTES) {
        Error cause;
        refuse_second_way(&cause);
        return give_error(&cause, error);
    }
    answer->read_as = READ_AS_ROWS;
    if (answer->failure.status || !take_row(answer))
        return give_error(&answer->failure, error);
    if (!answer->ended)
        *row = answer->terms;
    return true;
}

static bool check_format(const SeptetAnswer *self, SeptetFormat format, Error *error)
{
    unsigned uses = septet_format_uses(format);
    const char *name = septet_format_name(format);
    Shape shape = answer_shape(self->answer);
    uint64_t graphs = snapshot_revision(self->site.snapshot)->graphs;
    if (uses & SEPTET_WRITES_ROWS)
        return true;
    if (!name)
        return fail(error, STATUS_BAD_USAGE, "there is no format number %d", (int)format);
    if (!(uses & SEPTET_WRITES_TRIPLES))
        return fail(error, STATUS_BAD_USAGE, "%s can be read but not written", name);
    if (shape == SHAPE_ROWS || shape == SHAPE_BOOLEAN) {
        error_set(error, STATUS_BAD_USAGE, "%s holds triples, and %s gives none", name,
                  shape == SHAPE_ROWS ? "SELECT" : "ASK");
        error_hint(error, "choose table, tsv, csv, json or xml, or ask with CONSTRUCT");
        return false;
    }
    if (shape == SHAPE_QUADS && graphs && !(uses & SEPTET_WRITES_QUADS)) {
        error_set(error, STATUS_BAD_USAGE,
                  "%s cannot hold graph names, and the store has named graphs", name);
        error_hint(error,
                   "choose nquads or trig, or one graph with --graph IRI or --graph default");
        return false;
    }
    return true;
}

static bool choose_format(SeptetAnswer *self, SeptetFormat format, const SeptetWriteOptions *given,
                          Error *error)
{
    SeptetWriteOptions *options = &self->write_options;
    if (self->read_as || self->begun)
        return refuse_second_way(error);
    if (!check_format(self, format, error) ||
        !options_import(options, sizeof *options, given, error) ||
        !flags_check(options->flags, SEPTET_WRITE_GUARD_FORMULAS | SEPTET_WRITE_COLOR, error))
        return false;
    ResultOptions own = {
        .format = format_as_results(format),
        .rdf_format = format_as_rdf(format),
        .boolean = answer_shape(self->answer) == SHAPE_BOOLEAN,
        .names = self->names,
        .columns = answer_columns(self->answer),
        .prefixes = snapshot_prefixes(self->site.snapshot),
        .guard_formulas = options->flags & SEPTET_WRITE_GUARD_FORMULAS,
        .color = options->flags & SEPTET_WRITE_COLOR,
        .width = options->width,
    };
    self->writer = result_writer_new(&own, &self->chunk, error);
    answer_render_for(self->answer, self->writer);
    if (self->writer)
        self->read_as = READ_AS_BYTES;
    else
        buffer_free(&self->chunk);
    return self->writer;
}

bool septet_answer_format(SeptetAnswer *answer, SeptetFormat format,
                          const SeptetWriteOptions *options, SeptetError **error)
{
    Error cause;
    return choose_format(answer, format, options, &cause) || give_error(&cause, error);
}

/* Goes on until the chunk is full, or has rows and would have to wait for more. */
static bool fill_chunk(SeptetAnswer *self)
{
    Error *error = &self->failure;
    size_t head = self->chunk.size;
    if (!cancel_check(&self->cancel, error))
        return false;
    do {
        if (self->row == self->batch.rows) {
            if (self->chunk.size > head && !answer_ready(self->answer))
                break;
            if (!take_batch(self))
                return false;
            if (self->ended)
                return result_writer_finish(self->writer, error);
            if (!result_writer_take(self->writer, &self->batch, error))
                return false;
        }
        size_t first = self->row;
        if (!result_writer_write(self->writer, &self->row, head + CHUNK_SIZE, error))
            return false;
        self->rows += self->row - first;
    } while (self->chunk.size < head + CHUNK_SIZE);
    return true;
}

bool answer_handle_read(SeptetAnswer *self, Span *chunk, Error *error)
{
    *chunk = (Span){0};
    if (self->read_as != READ_AS_BYTES)
        return fail(error, STATUS_BAD_USAGE, "the answer has been given no format");
    if (!check_sound(self, error))
        return false;
    bool first = !self->begun;
    if (!first)
        self->chunk.size = 0;
    if (!self->ended && !fill_chunk(self)) {
        /* The bytes that were given must not pass for a whole answer. */
        self->chunk.size = self->chunk.refused = 0;
        if (!first)
            result_writer_abandon(self->writer, &self->failure);
        if (!self->chunk.size)
            return check_sound(self, error);
    }
    const SeptetWriteOptions *options = &self->write_options;
    if (options->progress)
        options->progress(options->context,
                          &(SeptetProgress){"writing", self->rows, self->total, self->rows});
    *chunk = buffer_span(&self->chunk);
    return true;
}

bool septet_answer_read(SeptetAnswer *answer, SeptetText *chunk, SeptetError **error)
{
    Error cause;
    Span bytes;
    bool read = answer_handle_read(answer, &bytes, &cause);
    *chunk = text_of_span(bytes);
    return read || give_error(&cause, error);
}

bool septet_answer_skip(SeptetAnswer *answer, SeptetError **error)
{
    if (answer->read_as == READ_AS_BYTES) {
        Error cause;
        refuse_second_way(&cause);
        return give_error(&cause, error);
    }
    if (answer->failure.status)
        return give_error(&answer->failure, error);
    answer->rows += answer->batch.rows - answer->row;
    answer->row = answer->batch.rows;
    answer->begun = true;
    answer->ended = answer_skip(answer->answer, &answer->rows, &answer->failure);
    return answer->ended || give_error(&answer->failure, error);
}

bool septet_answer_explain(SeptetAnswer *answer, SeptetText *plan, SeptetError **error)
{
    Error cause;
    if (answer->begun && !answer->ended && !answer->failure.status)
        error_set(&answer->failure, STATUS_CANCELLED, "the answer was ended to explain it");
    buffer_free(&answer->plan);
    if (!answer_explain(answer->answer, &answer->plan, &cause) ||
        !buffer_check(&answer->plan, &cause))
        return give_error(&cause, error);
    *plan = text_of_span(buffer_span(&answer->plan));
    return true;
}

void septet_answer_free(SeptetAnswer *answer)
{
    if (!answer)
        return;
    answer_free(answer->answer);
    result_writer_free(answer->writer);
    buffer_free(&answer->chunk);
    buffer_free(&answer->plan);
    arena_free(&answer->term_parts);
    arena_free(&answer->arena);
    query_destroy(answer->parsed);
    septet_query_free(answer->prepared);
    budget_close_slab(&answer->budget);
    snapshot_release(answer->site.snapshot);
    septet_close(answer->owner);
    memory_free(answer);
}
