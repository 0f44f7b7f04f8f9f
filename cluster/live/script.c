#include "cluster/live/script.h"

#include "base/utf8.h"
#include "rdf/key.h"

enum {
    QUADS_AT_ONCE = 1024
};

typedef enum {
    CLEAR_ONE,
    CLEAR_NAMED,
    CLEAR_ALL,
} Clearing;

void script_part_write(const ScriptPart *part, Buffer *to)
{
    shard_write(&part->base, to);
    uint64_t numbers[] = {part->ballot.fence, part->ballot.round, part->stamp, part->number,
                          part->ask};
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        buffer_put_varint(to, numbers[i]);
    buffer_append(to, part->steps.rest);
}

bool script_part_open(const Packet *packet, Buffer *room, ScriptPart *part, Error *error)
{
    Fields *body = &part->steps;
    if (!packet_open(packet, room, body, error))
        return false;
    part->base = shard_read(body);
    part->ballot.fence = fields_number(body, INT64_MAX);
    part->ballot.round = fields_number(body, INT64_MAX);
    part->stamp = fields_number(body, UINT64_MAX);
    part->number = fields_number(body, INT32_MAX);
    part->ask = (Ask)fields_number(body, ASK_DROP);
    return (!body->bad && part->stamp && packet_type(packet) == WIRE_WRITE) ||
           wire_malformed(error);
}

/* Writing steps */

static void put_term(Buffer *steps, const Term *term)
{
    buffer_put_varint(steps, term->kind ? key_size(term) : 0);
    if (term->kind)
        key_append(steps, term);
}

void script_put_quad(Buffer *steps, WriteKind kind, const Term terms[PLACES])
{
    buffer_put(steps, kind == WRITE_INSERT ? SCRIPT_INSERT : SCRIPT_DELETE);
    for (Place place = SUBJECT; place < PLACES; place++)
        put_term(steps, &terms[place]);
}

void script_put_clear(Buffer *steps, Graphs graphs)
{
    buffer_put(steps, SCRIPT_CLEAR);
    buffer_put(steps, (char)(graphs.all ? CLEAR_ALL : graphs.all_named ? CLEAR_NAMED : CLEAR_ONE));
    put_term(steps, &graphs.name);
}

void script_put_prefix(Buffer *steps, Prefix prefix)
{
    buffer_put(steps, SCRIPT_PREFIX);
    buffer_put_sized(steps, prefix.name);
    buffer_put_sized(steps, prefix.iri);
}

void script_put_lines(Buffer *steps, Span lines)
{
    buffer_put(steps, SCRIPT_LINES);
    buffer_put_sized(steps, lines);
}

/* Running them */

typedef struct {
    Transaction *transaction;
    size_t load_memory;
    ScriptRead *read;
    void *context;
    Fields steps;
    bool ended;
    Span lines; /* that the load has yet to read */
    Arena arena;
} Run;

/* Takes a step of this kind, if the part at hand goes on with one. */
static bool goes_on_with(Run *run, ScriptStep step)
{
    Span *rest = &run->steps.rest;
    bool found = !run->steps.bad && rest->size && rest->data[0] == (char)step;
    *rest = span_after(*rest, found);
    return found;
}

static bool find_steps(Run *run, Error *error)
{
    while (!run->steps.bad && !run->steps.rest.size && !run->ended)
        if (!run->read(run->context, &run->steps, &run->ended, error))
            return false;
    return !run->steps.bad || wire_malformed(error);
}

static bool take_term(Run *run, Term *term, Error *error)
{
    Span key = fields_text(&run->steps);
    *term = (Term){TERM_NONE};
    return run->steps.bad ? wire_malformed(error)
                          : !key.size || wire_term(key, term, &run->arena, error);
}

static bool write_quads(Run *run, ScriptStep step, Error *error)
{
    size_t most = MIN(run->steps.rest.size / PLACES + 1, (size_t)QUADS_AT_ONCE), count = 0;
    Term *terms = arena_alloc(&run->arena, most, PLACES * sizeof *terms, error);
    do {
        for (Place place = SUBJECT; place < PLACES; place++)
            if (!terms || !take_term(run, &terms[count * PLACES + place], error))
                return false;
    } while (++count < most && goes_on_with(run, step));
    WriteKind kind = step == SCRIPT_INSERT ? WRITE_INSERT : WRITE_DELETE;
    return transaction_write_terms(run->transaction, kind, terms, count, NULL, error);
}

static bool clear(Run *run, Error *error)
{
    uint64_t which = fields_number(&run->steps, CLEAR_ALL);
    Graphs graphs = {which == CLEAR_ALL, which == CLEAR_NAMED};
    return take_term(run, &graphs.name, error) &&
           transaction_clear(run->transaction, graphs, error);
}

static bool add_prefix(Run *run, Error *error)
{
    Span name = fields_text(&run->steps), iri = fields_text(&run->steps);
    if (run->steps.bad || utf8_valid_size(name) != name.size || utf8_valid_size(iri) != iri.size)
        return wire_malformed(error);
    Prefixes one = prefixes_make(NULL);
    bool ok = prefixes_set(&one, name, iri, error) &&
              transaction_add_prefixes(run->transaction, &one, error);
    prefixes_free(&one);
    return ok;
}

static bool read_lines(void *context, void *into, size_t size, size_t *got, Error *error)
{
    Run *run = context;
    *got = 0;
    while (!run->lines.size) {
        if (!find_steps(run, error))
            return false;
        if (!goes_on_with(run, SCRIPT_LINES))
            return true;
        run->lines = fields_text(&run->steps);
    }
    *got = MIN(size, run->lines.size);
    memcpy(into, run->lines.data, *got);
    run->lines = span_after(run->lines, *got);
    return true;
}

/* The writer has judged the terms, as strictly as its user asked. */
static bool load(Run *run, Error *error)
{
    run->lines = fields_text(&run->steps);
    LoadOptions options = {FORMAT_NQUADS, .lenient = true, .memory = run->load_memory,
                           .dealt = true};
    InputSource source = {"the writer's statements", read_lines, run};
    return transaction_load(run->transaction, &source, 1, &options, &(LoadReport){0}, error);
}

static bool run_step(Run *run, Error *error)
{
    ScriptStep step = (ScriptStep)fields_number(&run->steps, SCRIPT_UNDO);
    arena_reset(&run->arena);
    switch (step) {
    case SCRIPT_INSERT:
    case SCRIPT_DELETE:
        return write_quads(run, step, error);
    case SCRIPT_CLEAR:
        return clear(run, error);
    case SCRIPT_PREFIX:
        return add_prefix(run, error);
    case SCRIPT_LINES:
        return load(run, error);
    case SCRIPT_SAVE:
        return transaction_save(run->transaction, error);
    case SCRIPT_RELEASE:
        return transaction_release_savepoint(run->transaction, error);
    case SCRIPT_UNDO:
        return transaction_roll_back_to_savepoint(run->transaction, error);
    default:
        return wire_malformed(error);
    }
}

bool script_run(Transaction *transaction, size_t load_memory, ScriptRead *read, void *context,
                Error *error)
{
    Run run = {transaction, load_memory, read, context};
    bool ok;
    while ((ok = find_steps(&run, error)) && run.steps.rest.size && (ok = run_step(&run, error)))
        continue;
    arena_free(&run.arena);
    return ok;
}
