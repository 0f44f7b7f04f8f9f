#include "query/answer/term_batch.h"

#include <inttypes.h>

#include "base/hash.h"
#include "rdf/inline.h"

enum {
    TERMS_SPELL = ANSWER_MESSAGES,
    TERMS_SPELLED,
};

enum {
    AHEAD = 32, /* terms */
    LONG_TEXT = 4 * MIB,
};

TermBatch term_batch_make(const AnswerContext *context, size_t columns)
{
    return (TermBatch){
        .context = context,
        .columns = columns,
        .ids.budget = context->budget,
        .distinct.budget = context->budget,
        .numbers.budget = context->budget,
        .cells.budget = context->budget,
        .terms.budget = context->budget,
        .rendered = pieces_make(context->budget),
        .arena.budget = context->budget,
    };
}

static void drop_fetch(TermBatch *batch)
{
    fetch_destroy(batch->fetch);
    batch->fetch = NULL;
}

void term_batch_clear(TermBatch *batch)
{
    if (batch->text_size >= LONG_TEXT)
        drop_fetch(batch);
    batch->rows = batch->text_size = 0;
    batch->distinct.count = 0;
    batch->is_rendered = false;
    arena_reset(&batch->arena);
}

/* Adds the id if it is new, for which there must be room. */
static uint32_t number_of(TermBatch *batch, TermId id, uint64_t seed)
{
    TableProbe probe = table_probe(&batch->numbers, hash_mix(seed, id));
    for (uint32_t number; table_next(&batch->numbers, &probe, &number);)
        if (batch->distinct.items[number] == id)
            return number;
    batch->distinct.items[batch->distinct.count++] = id;
    return table_add(&batch->numbers, &probe);
}

bool term_batch_add(TermBatch *batch, const Block *block, size_t first, size_t count, Error *error)
{
    size_t columns = batch->columns;
    if (!vector_reserve(&batch->ids, (batch->rows + count) * columns + 1, error))
        return false;
    for (size_t column = 0; column < columns; column++) {
        const TermId *from = block->column[column] + first;
        TermId *to = batch->ids.items + batch->rows * columns + column;
        for (size_t row = 0; row < count; row++)
            to[row * columns] = from[row];
    }
    batch->rows += count;
    return true;
}

static bool number_cells(TermBatch *batch, Error *error)
{
    size_t columns = batch->columns, count = batch->rows * columns;
    batch->distinct.count = 0;
    table_clear(&batch->numbers);
    if (!table_reserve(&batch->numbers, count + 1, error) ||
        !vector_reserve(&batch->distinct, count + 1, error) ||
        !vector_reserve(&batch->cells, count + 1, error))
        return false;
    uint64_t seed = hash_process_seed();
    const TermId *ids = batch->ids.items;
    uint32_t *cells = batch->cells.items;
    number_of(batch, ID_NONE, seed);
    for (size_t column = 0; column < columns; column++) {
        /* Sorted and joined columns come in runs, which need no hashing. */
        TermId last = ID_NONE;
        uint32_t number = 0;
        for (size_t at = column; at < count; at += columns) {
            if (ids[at] != last) {
                last = ids[at];
                number = number_of(batch, last, seed);
            }
            cells[at] = number;
        }
    }
    return true;
}

static bool start_fetch(TermBatch *batch, Door *door, Wake wake, Error *error)
{
    const AnswerContext *context = batch->context;
    batch->fetching = false;
    if (!number_cells(batch, error))
        return false;
    const TermId *ids = batch->distinct.items;
    size_t count = batch->distinct.count;
    for (size_t i = 0; i < count && !batch->fetching; i++)
        batch->fetching = id_is_stored(ids[i]);
    if (!batch->fetching)
        return true;
    if (!batch->fetch)
        batch->fetch = fetch_create(context->dictionary, door, wake, context->budget, error);
    if (!batch->fetch)
        return false;
    fetch_start_within(batch->fetch, ids, count, batch->urgent ? SIZE_MAX : LONG_TEXT);
    return true;
}

static bool decode_unstored(TermBatch *batch, TermId id, Term *term, Error *error)
{
    if (id_is_fresh(id)) {
        char letter = batch->context->transaction ? 'b' : 'c';
        const char *label =
            arena_printf(&batch->arena, error, "%c%" PRIu64, letter, id - id_fresh(0));
        *term = term_blank(span_of(label));
        return label;
    }
    if (id_is_local(id)) {
        Span key = local_terms_key(execution_local_terms(batch->context->execution), id);
        return key_decode(key, term, &batch->arena, error);
    }
    char *text = arena_bytes(&batch->arena, INLINE_TEXT_MAX, error);
    if (text)
        *term = inline_decode(id, text);
    return text;
}

/* The keys of a coordinator lie anywhere in memory, and these misses overlap. */
static void prefetch_local(const TermBatch *batch, size_t first)
{
    for (size_t i = first; i < MIN(first + AHEAD, batch->distinct.count); i++) {
        TermId id = batch->distinct.items[i];
        if (id_is_local(id) && !id_is_fresh(id)) {
            Span key = local_terms_key(execution_local_terms(batch->context->execution), id);
            PREFETCH(key.data);
            PREFETCH(key.data + key.size);
        }
    }
}

static bool decode_terms(TermBatch *batch, Error *error)
{
    const TermId *ids = batch->distinct.items;
    size_t count = batch->distinct.count;
    const Span *keys = batch->fetching ? fetch_keys(batch->fetch, error) : NULL;
    if ((batch->fetching && !keys) || !vector_reserve(&batch->terms, count + 1, error))
        return false;

    Term *terms = batch->terms.items;
    terms[0] = (Term){TERM_NONE};
    batch->text_size = 0;
    for (size_t i = 1; i < count; i++) {
        if (!keys && i % AHEAD == 1)
            prefetch_local(batch, i + AHEAD);
        bool stored = keys && id_is_stored(ids[i]);
        if (stored ? !key_decode(keys[i], &terms[i], &batch->arena, error)
                   : !decode_unstored(batch, ids[i], &terms[i], error))
            return false;
        batch->text_size += stored ? keys[i].size : terms[i].text.size;
    }
    return true;
}

static TermRows rows_of(const TermBatch *batch)
{
    return (TermRows){batch->rows, batch->cells.items, batch->terms.items, batch->distinct.count,
                      batch->is_rendered ? &batch->rendered : NULL};
}

/* On the worker. */

static void answer_caller(void *owner)
{
    TermBatch *batch = owner;
    const ResultWriter *writer = batch->context->writer;
    bool started = batch->failure.status == STATUS_OK;
    batch->is_put_off = started && batch->fetching && fetch_gave_up(batch->fetch);
    if (batch->is_put_off) {
        drop_fetch(batch);
    } else if (started && decode_terms(batch, &batch->failure) && writer &&
               batch->text_size < LONG_TEXT) {
        TermRows rows = rows_of(batch);
        batch->is_rendered = result_writer_render(writer, &rows, &batch->rendered, &batch->failure);
    }
    actor_send(&batch->speller, &batch->inbox.actor, TERMS_SPELLED, &batch->message);
}

static void spell(Actor *self, Message *message)
{
    TermBatch *batch = CONTAINER_OF(message, TermBatch, message);
    batch->failure.status = STATUS_OK;
    if (!start_fetch(batch, self->door, (Wake){answer_caller, batch}, &batch->failure) ||
        !batch->fetching || fetch_idle(batch->fetch))
        answer_caller(batch);
}

/* On the caller's thread. */

void term_batch_move(TermBatch *batch, Door *worker)
{
    drop_fetch(batch);
    batch->speller = (Actor){spell, worker};
    batch->inbox = inbox_make(batch->context->door);
}

static void send_away(TermBatch *batch)
{
    batch->away = true;
    actor_send(&batch->inbox.actor, &batch->speller, TERMS_SPELL, &batch->message);
}

bool term_batch_start(TermBatch *batch, Error *error)
{
    batch->urgent = !batch->speller.door;
    if (batch->urgent)
        return start_fetch(batch, batch->context->door, (Wake){0}, error);
    send_away(batch);
    return true;
}

static void await_text(TermBatch *batch)
{
    if (batch->away)
        inbox_take(&batch->inbox, DOOR_FOREVER);
    batch->away = false;
    while (batch->fetch && !fetch_idle(batch->fetch))
        door_turn(batch->context->door, DOOR_FOREVER);
}

bool term_batch_finish(TermBatch *batch, TermRows *rows, Error *error)
{
    await_text(batch);
    if (batch->is_put_off) {
        batch->urgent = true;
        send_away(batch);
        await_text(batch);
    }
    if (batch->failure.status != STATUS_OK) {
        *error = batch->failure;
        return false;
    }
    if (!batch->speller.door && !decode_terms(batch, error))
        return false;
    *rows = rows_of(batch);
    return true;
}

void term_batch_drop(TermBatch *batch)
{
    if (!batch->away && batch->fetch && !fetch_idle(batch->fetch))
        fetch_cancel(batch->fetch);
    await_text(batch);
}

void term_batch_free(TermBatch *batch)
{
    term_batch_drop(batch);
    fetch_destroy(batch->fetch);
    vector_free(&batch->ids);
    vector_free(&batch->distinct);
    table_free(&batch->numbers);
    vector_free(&batch->cells);
    vector_free(&batch->terms);
    pieces_free(&batch->rendered);
    arena_free(&batch->arena);
}
