#include "query/answer/term_batch.h"

#include <inttypes.h>

#include "base/hash.h"
#include "rdf/inline.h"

TermBatch term_batch_make(const AnswerContext *context, size_t columns)
{
    return (TermBatch){
        .context = context,
        .columns = columns,
        .distinct.budget = context->budget,
        .numbers.budget = context->budget,
        .cells.budget = context->budget,
        .terms.budget = context->budget,
        .arena.budget = context->budget,
    };
}

void term_batch_clear(TermBatch *batch)
{
    batch->rows = 0;
    batch->distinct.count = 0;
    table_clear(&batch->numbers);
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
    size_t columns = batch->columns, most = count * columns + 1;
    if (!table_reserve(&batch->numbers, most, error) ||
        !vector_reserve(&batch->distinct, batch->distinct.count + most, error) ||
        !vector_reserve(&batch->cells, (batch->rows + count) * columns + 1, error))
        return false;
    uint64_t seed = hash_process_seed();
    number_of(batch, ID_NONE, seed);
    for (size_t column = 0; column < columns; column++) {
        const TermId *ids = block->column[column] + first;
        uint32_t *cells = batch->cells.items + batch->rows * columns + column;
        /* Sorted and joined columns come in runs, which need no hashing. */
        TermId last = ID_NONE;
        uint32_t number = 0;
        for (size_t row = 0; row < count; row++) {
            if (ids[row] != last) {
                last = ids[row];
                number = number_of(batch, last, seed);
            }
            cells[row * columns] = number;
        }
    }
    batch->rows += count;
    return true;
}

bool term_batch_start(TermBatch *batch, Error *error)
{
    const AnswerContext *context = batch->context;
    const TermId *ids = batch->distinct.items;
    size_t count = batch->distinct.count;
    batch->fetching = false;
    for (size_t i = 0; i < count && !batch->fetching; i++)
        batch->fetching = id_is_stored(ids[i]);
    if (!batch->fetching)
        return true;
    if (!batch->fetch)
        batch->fetch =
            fetch_create(context->dictionary, context->door, (Wake){0}, context->budget, error);
    if (!batch->fetch)
        return false;
    fetch_start(batch->fetch, ids, count);
    return true;
}

static void await_fetch(TermBatch *batch)
{
    while (batch->fetch && !fetch_idle(batch->fetch))
        door_turn(batch->context->door, DOOR_FOREVER);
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

bool term_batch_finish(TermBatch *batch, TermRows *rows, Error *error)
{
    const TermId *ids = batch->distinct.items;
    size_t count = batch->distinct.count;
    await_fetch(batch);
    const Span *keys = batch->fetching ? fetch_keys(batch->fetch, error) : NULL;
    if ((batch->fetching && !keys) || !vector_reserve(&batch->terms, count + 1, error))
        return false;

    Term *terms = batch->terms.items;
    terms[0] = (Term){TERM_NONE};
    batch->text_size = 0;
    for (size_t i = 1; i < count; i++) {
        bool stored = keys && id_is_stored(ids[i]);
        if (stored ? !key_decode(keys[i], &terms[i], &batch->arena, error)
                   : !decode_unstored(batch, ids[i], &terms[i], error))
            return false;
        batch->text_size += stored ? keys[i].size : terms[i].text.size;
    }
    *rows = (TermRows){batch->rows, batch->cells.items, terms, count};
    return true;
}

void term_batch_free(TermBatch *batch)
{
    if (batch->fetch && !fetch_idle(batch->fetch))
        fetch_cancel(batch->fetch);
    await_fetch(batch);
    fetch_destroy(batch->fetch);
    vector_free(&batch->distinct);
    table_free(&batch->numbers);
    vector_free(&batch->cells);
    vector_free(&batch->terms);
    arena_free(&batch->arena);
}
