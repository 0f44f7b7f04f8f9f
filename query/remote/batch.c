#include "query/remote/batch.h"

#include <inttypes.h>

#include "base/hash.h"
#include "rdf/inline.h"
#include "rdf/iri.h"
#include "rdf/key.h"
#include "rdf/syntax/lexer.h"
#include "rdf/write/term.h"

/* A request takes no more lines once it is this long: servers limit the size of a form. */
#define REQUEST_SIZE (64 * KIB)

static bool choose_variables(ServiceBatch *self, VariableSet output, Error *error)
{
    const ServiceDetail *service = self->service;
    size_t most = service->variables.count + 1;
    Variable *shared = arena_alloc(&self->arena, 2 * most, sizeof *shared, error);
    /* A name that the pattern cannot have, since it is made from it. */
    const char *name =
        arena_printf(&self->arena, error, "line%016" PRIx64, hash_bytes(service->pattern, 0));
    uint32_t number;
    self->line_name = span_of(name);
    if (!shared || !name || !names_add(&self->asked, self->line_name, &number, error))
        return false;
    Variable *wanted = shared + most;
    self->shared.items = shared;
    self->wanted.items = wanted;
    for (size_t i = 0; i < service->variables.count; i++) {
        Variable variable = service->variables.items[i];
        if (set_has(self->columns, variable))
            shared[self->shared.count++] = variable;
        else if (!set_has(output, variable))
            continue;
        wanted[self->wanted.count++] = variable;
        if (!names_add(&self->asked, service->names[variable].name, &number, error))
            return false;
    }
    self->sent_count = self->shared.count;
    if (service->endpoint.kind == SLOT_VARIABLE)
        shared[self->shared.count++] = service->endpoint.number;
    return true;
}

bool service_batch_init(ServiceBatch *self, const ServiceDetail *service, VariableSet columns,
                        VariableSet output, const Environment *environment, Error *error)
{
    Budget *budget = environment->budget;
    *self = (ServiceBatch){service,
                           environment,
                           columns,
                           .asked = names_make(budget),
                           .rows = block_make(columns.count, budget),
                           .lines = names_make(budget)};
    self->arena.budget = self->text.budget = self->query.budget = self->line.budget = budget;
    self->ids.budget = self->terms.budget = self->served.budget = budget;
    self->members.budget = self->next.budget = budget;
    return choose_variables(self, output, error);
}

void service_batch_free(ServiceBatch *self)
{
    names_free(&self->asked);
    arena_free(&self->arena);
    block_free(&self->rows);
    vector_free(&self->ids);
    vector_free(&self->terms);
    vector_free(&self->served);
    arena_free(&self->text);
    buffer_free(&self->query);
    vector_free(&self->members);
    names_free(&self->lines);
    vector_free(&self->next);
    buffer_free(&self->line);
}

bool service_batch_close(ServiceBatch *self, Error *error)
{
    size_t rows = self->rows.rows, width = self->shared.count;
    if (!vector_resize(&self->ids, rows * width, error) ||
        !vector_resize(&self->terms, rows * width, error) ||
        !vector_resize(&self->served, rows, error) || !vector_resize(&self->next, rows, error))
        return false;
    for (size_t i = 0; i < width; i++) {
        uint32_t column = set_place(self->columns, self->shared.items[i]);
        for (size_t row = 0; row < rows; row++)
            self->ids.items[row * width + i] = block_id(&self->rows, column, row);
    }
    memset(self->served.items, 0, rows * sizeof(bool));
    self->first = 0;
    return true;
}

static bool decode(ServiceBatch *self, TermId id, Span stored_key, Term *term, Error *error)
{
    *term = (Term){TERM_NONE};
    if (id == ID_NONE)
        return true;
    if (id_is_stored(id))
        return key_decode(stored_key, term, &self->text, error);
    if (id_is_local(id))
        return key_decode(local_terms_key(self->environment->locals, id), term, &self->text, error);
    char *text = arena_bytes(&self->text, INLINE_TEXT_MAX, error);
    if (text)
        *term = inline_decode(id, text);
    return text;
}

bool service_batch_decode(ServiceBatch *self, const Span *keys, Error *error)
{
    arena_reset(&self->text);
    for (size_t i = 0; i < self->ids.count; i++)
        if (!decode(self, self->ids.items[i], keys[i], &self->terms.items[i], error))
            return false;
    return true;
}

static bool is_writable(const Term *term)
{
    if (term->kind == TERM_TRIPLE)
        return is_writable(&term->triple[SUBJECT]) && is_writable(&term->triple[PREDICATE]) &&
               is_writable(&term->triple[OBJECT]);
    if (term->kind == TERM_LITERAL)
        return (!term->datatype.size || iri_is_valid(term->datatype)) &&
               (!term->language.size || language_is_valid(term->language));
    return term->kind == TERM_IRI && iri_is_valid(term->text);
}

static const Term *term_at(const ServiceBatch *self, size_t row, size_t index)
{
    return &self->terms.items[row * self->shared.count + index];
}

bool service_batch_has_sent(const ServiceBatch *self, size_t row, size_t index)
{
    return is_writable(term_at(self, row, index));
}

static Span endpoint_of(const ServiceBatch *self, size_t row)
{
    Slot slot = self->service->endpoint;
    const Term *term = slot.kind == SLOT_CONSTANT ? &self->environment->constants[slot.number]
                                                  : term_at(self, row, self->sent_count);
    return term->kind == TERM_IRI ? term->text : (Span){0};
}

/* False if no solution can join with the row: the endpoint has none of our blank nodes. */
static bool write_line(ServiceBatch *self, size_t row)
{
    self->line.size = 0;
    for (size_t i = 0; i < self->sent_count; i++) {
        const Term *term = term_at(self, row, i);
        if (term->kind == TERM_BLANK && set_has(self->service->certain, self->shared.items[i]))
            return false;
        buffer_put(&self->line, ' ');
        if (is_writable(term))
            term_write(&self->line, term);
        else
            buffer_puts(&self->line, "UNDEF");
    }
    return true;
}

static void write_names(ServiceBatch *self, const Variable *variables, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        buffer_puts(&self->query, " ?");
        buffer_append(&self->query, self->service->names[variables[i]].name);
    }
}

static void write_query(ServiceBatch *self)
{
    Buffer *query = &self->query;
    query->size = 0;
    buffer_append(query, self->service->prologue);
    buffer_puts(query, "SELECT");
    if (self->sent_count)
        buffer_printf(query, " ?%s", self->line_name.data);
    write_names(self, self->wanted.items, self->wanted.count);
    buffer_puts(query, self->wanted.count ? " WHERE " : " * WHERE ");
    if (self->sent_count) {
        buffer_printf(query, "{\nVALUES (?%s", self->line_name.data);
        write_names(self, self->shared.items, self->sent_count);
        buffer_puts(query, ") {\n");
        for (size_t line = 0; line < self->lines.list.count; line++) {
            buffer_printf(query, "(%zu", line);
            buffer_append(query, self->lines.list.items[line]);
            buffer_puts(query, ")\n");
        }
        buffer_puts(query, "}\n");
    }
    buffer_append(query, self->service->pattern);
    if (self->sent_count)
        buffer_puts(query, "\n}");
    else if (self->service->limit != NO_LIMIT)
        buffer_printf(query, "\nLIMIT %" PRIu64, self->service->limit);
}

/* Takes the row into the request, unless it needs a new line and there is no room for one. */
static bool enlist(ServiceBatch *self, uint32_t row, size_t *size, Error *error)
{
    uint32_t number;
    bool joins = write_line(self, row);
    if (!buffer_check(&self->line, error))
        return false;
    if (joins && !names_find(&self->lines, buffer_span(&self->line), &number)) {
        if (self->lines.list.count == BATCH_LINES || *size > REQUEST_SIZE)
            return true;
        if (!names_add(&self->lines, buffer_span(&self->line), &number, error))
            return false;
        self->heads[number] = NO_ROW;
        *size += self->line.size;
    }
    if (joins) {
        self->next.items[row] = self->heads[number];
        self->heads[number] = row;
    }
    self->served.items[row] = true;
    return vector_push(&self->members, row, error);
}

bool service_batch_next(ServiceBatch *self, Error *error)
{
    size_t rows = self->rows.rows, size = 0;
    self->members.count = 0;
    names_free(&self->lines);
    while (self->first < rows && self->served.items[self->first])
        self->first++;
    if (self->first == rows)
        return true;
    self->endpoint = endpoint_of(self, self->first);
    for (uint32_t row = (uint32_t)self->first; row < rows; row++)
        if (!self->served.items[row] && span_equal(endpoint_of(self, row), self->endpoint) &&
            !enlist(self, row, &size, error))
            return false;
    write_query(self);
    return buffer_check(&self->query, error);
}
