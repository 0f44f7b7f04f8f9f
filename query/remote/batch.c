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

static bool choose_variables(ServiceBatch *batch, VariableSet output, Error *error)
{
    const ServiceDetail *service = batch->service;
    size_t most = service->variables.count + 1;
    Variable *shared = arena_alloc(&batch->arena, 2 * most, sizeof *shared, error);
    /* A name that the pattern cannot have, since it is made from it. */
    const char *name =
        arena_printf(&batch->arena, error, "line%016" PRIx64, hash_bytes(service->pattern, 0));
    uint32_t number;
    batch->line_name = span_of(name);
    if (!shared || !name || !names_add(&batch->asked, batch->line_name, &number, error))
        return false;
    Variable *wanted = shared + most;
    batch->shared.items = shared;
    batch->wanted.items = wanted;
    for (size_t i = 0; i < service->variables.count; i++) {
        Variable variable = service->variables.items[i];
        if (set_has(batch->columns, variable))
            shared[batch->shared.count++] = variable;
        else if (!set_has(output, variable))
            continue;
        wanted[batch->wanted.count++] = variable;
        if (!names_add(&batch->asked, service->names[variable].name, &number, error))
            return false;
    }
    batch->sent_count = batch->shared.count;
    if (service->endpoint.kind == SLOT_VARIABLE)
        shared[batch->shared.count++] = service->endpoint.number;
    return true;
}

bool service_batch_init(ServiceBatch *batch, const ServiceDetail *service, VariableSet columns,
                        VariableSet output, const Environment *environment, Error *error)
{
    Budget *budget = environment->budget;
    *batch = (ServiceBatch){service,
                            environment,
                            columns,
                            .asked = names_make(budget),
                            .rows = block_make(columns.count, budget),
                            .lines = names_make(budget)};
    batch->arena.budget = batch->text.budget = batch->query.budget = batch->line.budget = budget;
    batch->ids.budget = batch->terms.budget = batch->served.budget = budget;
    batch->members.budget = batch->next.budget = budget;
    return choose_variables(batch, output, error);
}

void service_batch_free(ServiceBatch *batch)
{
    names_free(&batch->asked);
    arena_free(&batch->arena);
    block_free(&batch->rows);
    vector_free(&batch->ids);
    vector_free(&batch->terms);
    vector_free(&batch->served);
    arena_free(&batch->text);
    buffer_free(&batch->query);
    vector_free(&batch->members);
    names_free(&batch->lines);
    vector_free(&batch->next);
    buffer_free(&batch->line);
}

bool service_batch_close(ServiceBatch *batch, Error *error)
{
    size_t rows = batch->rows.rows, width = batch->shared.count;
    if (!vector_resize(&batch->ids, rows * width, error) ||
        !vector_resize(&batch->terms, rows * width, error) ||
        !vector_resize(&batch->served, rows, error) || !vector_resize(&batch->next, rows, error))
        return false;
    for (size_t i = 0; i < width; i++) {
        uint32_t column = set_place(batch->columns, batch->shared.items[i]);
        for (size_t row = 0; row < rows; row++)
            batch->ids.items[row * width + i] = block_id(&batch->rows, column, row);
    }
    memset(batch->served.items, 0, rows * sizeof(bool));
    batch->first = 0;
    return true;
}

static bool decode(ServiceBatch *batch, TermId id, Span stored_key, Term *term, Error *error)
{
    *term = (Term){TERM_NONE};
    if (id == ID_NONE)
        return true;
    if (id_is_stored(id))
        return key_decode(stored_key, term, &batch->text, error);
    if (id_is_local(id))
        return key_decode(local_terms_key(batch->environment->locals, id), term, &batch->text,
                          error);
    char *text = arena_bytes(&batch->text, INLINE_TEXT_MAX, error);
    if (text)
        *term = inline_decode(id, text);
    return text;
}

bool service_batch_decode(ServiceBatch *batch, const Span *keys, Error *error)
{
    arena_reset(&batch->text);
    for (size_t i = 0; i < batch->ids.count; i++)
        if (!decode(batch, batch->ids.items[i], keys[i], &batch->terms.items[i], error))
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

static const Term *term_at(const ServiceBatch *batch, size_t row, size_t index)
{
    return &batch->terms.items[row * batch->shared.count + index];
}

bool service_batch_has_sent(const ServiceBatch *batch, size_t row, size_t index)
{
    return is_writable(term_at(batch, row, index));
}

static Span endpoint_of(const ServiceBatch *batch, size_t row)
{
    Slot slot = batch->service->endpoint;
    const Term *term = slot.kind == SLOT_CONSTANT ? &batch->environment->constants[slot.number]
                                                  : term_at(batch, row, batch->sent_count);
    return term->kind == TERM_IRI ? term->text : (Span){0};
}

/* False if no solution can join with the row: the endpoint has none of our blank nodes. */
static bool write_line(ServiceBatch *batch, size_t row)
{
    batch->line.size = 0;
    for (size_t i = 0; i < batch->sent_count; i++) {
        const Term *term = term_at(batch, row, i);
        if (term->kind == TERM_BLANK && set_has(batch->service->certain, batch->shared.items[i]))
            return false;
        buffer_put(&batch->line, ' ');
        if (is_writable(term))
            term_write(&batch->line, term);
        else
            buffer_puts(&batch->line, "UNDEF");
    }
    return true;
}

static void write_names(ServiceBatch *batch, const Variable *variables, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        buffer_puts(&batch->query, " ?");
        buffer_append(&batch->query, batch->service->names[variables[i]].name);
    }
}

static void write_query(ServiceBatch *batch)
{
    Buffer *query = &batch->query;
    query->size = 0;
    buffer_append(query, batch->service->prologue);
    buffer_puts(query, "SELECT");
    if (batch->sent_count)
        buffer_printf(query, " ?%s", batch->line_name.data);
    write_names(batch, batch->wanted.items, batch->wanted.count);
    buffer_puts(query, batch->wanted.count ? " WHERE " : " * WHERE ");
    if (batch->sent_count) {
        buffer_printf(query, "{\nVALUES (?%s", batch->line_name.data);
        write_names(batch, batch->shared.items, batch->sent_count);
        buffer_puts(query, ") {\n");
        for (size_t line = 0; line < batch->lines.list.count; line++) {
            buffer_printf(query, "(%zu", line);
            buffer_append(query, batch->lines.list.items[line]);
            buffer_puts(query, ")\n");
        }
        buffer_puts(query, "}\n");
    }
    buffer_append(query, batch->service->pattern);
    if (batch->sent_count)
        buffer_puts(query, "\n}");
    else if (batch->service->limit != NO_LIMIT)
        buffer_printf(query, "\nLIMIT %" PRIu64, batch->service->limit);
}

/* Takes the row into the request, unless it needs a new line and there is no room for one. */
static bool enlist(ServiceBatch *batch, uint32_t row, size_t *size, Error *error)
{
    uint32_t number;
    bool joins = write_line(batch, row);
    if (!buffer_check(&batch->line, error))
        return false;
    if (joins && !names_find(&batch->lines, buffer_span(&batch->line), &number)) {
        if (batch->lines.list.count == BATCH_LINES || *size > REQUEST_SIZE)
            return true;
        if (!names_add(&batch->lines, buffer_span(&batch->line), &number, error))
            return false;
        batch->heads[number] = NO_ROW;
        *size += batch->line.size;
    }
    if (joins) {
        batch->next.items[row] = batch->heads[number];
        batch->heads[number] = row;
    }
    batch->served.items[row] = true;
    return vector_push(&batch->members, row, error);
}

bool service_batch_next(ServiceBatch *batch, Error *error)
{
    size_t rows = batch->rows.rows, size = 0;
    batch->members.count = 0;
    names_free(&batch->lines);
    while (batch->first < rows && batch->served.items[batch->first])
        batch->first++;
    if (batch->first == rows)
        return true;
    batch->endpoint = endpoint_of(batch, batch->first);
    for (uint32_t row = (uint32_t)batch->first; row < rows; row++)
        if (!batch->served.items[row] && span_equal(endpoint_of(batch, row), batch->endpoint) &&
            !enlist(batch, row, &size, error))
            return false;
    write_query(batch);
    return buffer_check(&batch->query, error);
}
