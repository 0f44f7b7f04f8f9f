#include "query/expr/interner.h"

#include "base/names.h"
#include "store/dictionary/lookup.h"

enum {
    KEY_OVERHEAD = 48 /* what a known key takes beside its bytes */
};

typedef enum {
    INTERNER_BEGUN,
    INTERNER_LOOKING,
    INTERNER_DONE,
} State;

struct Interner {
    const Environment *environment;
    Lookup *lookup; /* NULL if the store is not asked */
    State state;
    ValueColumn column;
    VECTOR(TermId) ids; /* by row; CELL_VALUE plus the number of its key until that has an id */

    /* The keys met lately. Those from `known` on are new, and have only a tag for an id yet. */
    Names keys;
    VECTOR(TermId) key_ids;
    size_t known, size;
    Buffer key;
};

Interner *interner_create(const Environment *environment, bool by_value, Door *door, Wake wake,
                          Error *error)
{
    Budget *budget = environment->budget;
    Interner *interner = NEW(Interner, budget, error);
    if (!interner)
        return NULL;
    *interner = (Interner){environment, .ids.budget = budget, .keys = names_make(budget),
                           .key_ids.budget = budget, .key.budget = budget};
    if (!by_value)
        interner->lookup = lookup_create(environment->dictionary, door, wake, budget, error);
    if (by_value || interner->lookup)
        return interner;
    interner_destroy(interner);
    return NULL;
}

void interner_destroy(Interner *interner)
{
    if (!interner)
        return;
    lookup_destroy(interner->lookup);
    vector_free(&interner->ids);
    names_free(&interner->keys);
    vector_free(&interner->key_ids);
    buffer_free(&interner->key);
    memory_free(interner);
}

bool interner_idle(const Interner *interner)
{
    return !interner->lookup || lookup_idle(interner->lookup);
}

void interner_cancel(Interner *interner)
{
    if (!interner_idle(interner))
        lookup_cancel(interner->lookup);
}

void interner_begin(Interner *interner, const ValueColumn *column)
{
    if (interner->size > cache_limit(interner->environment->budget)) {
        names_free(&interner->keys);
        interner->key_ids.count = interner->known = interner->size = 0;
    }
    interner->column = *column;
    interner->state = INTERNER_BEGUN;
}

static bool note_value(Interner *interner, const Value *value, TermId *id, Error *error)
{
    *id = value_id(value);
    if (*id != ID_NONE || value->kind == VALUE_ERROR)
        return true;
    Spelling spelling;
    Term term = value_term(value, &spelling);
    interner->key.size = 0;
    key_append(&interner->key, &term);
    uint32_t number;
    if (!buffer_check(&interner->key, error) ||
        !names_add(&interner->keys, buffer_span(&interner->key), &number, error))
        return false;
    *id = CELL_VALUE | number;
    if (number < interner->key_ids.count)
        return true;
    interner->size += interner->key.size + KEY_OVERHEAD;
    return vector_push(&interner->key_ids, id_make(inline_stored_tag(&term), 0), error);
}

static bool ask(Interner *interner, Error *error)
{
    const ValueColumn *column = &interner->column;
    if (!vector_resize(&interner->ids, column->rows, error))
        return false;
    for (size_t row = 0; row < column->rows; row++) {
        TermId cell = interner->ids.items[row] = column->cells[row];
        if (cell_has_value(cell) && !note_value(interner, &column->values[id_payload(cell)],
                                                &interner->ids.items[row], error))
            return false;
    }
    size_t count = interner->key_ids.count - interner->known;
    if (interner->lookup && count)
        lookup_start(interner->lookup, interner->keys.list.items + interner->known, count);
    interner->state = INTERNER_LOOKING;
    return true;
}

static bool answer(Interner *interner, Error *error)
{
    size_t count = interner->key_ids.count - interner->known;
    const TermId *stored = NULL;
    if (interner->lookup && count && !(stored = lookup_ids(interner->lookup, error)))
        return false;
    for (size_t i = 0; i < count; i++, interner->known++) {
        TermId *id = &interner->key_ids.items[interner->known];
        if (stored && stored[i] != ID_NONE)
            *id = stored[i];
        else if (!local_terms_add(interner->environment->locals,
                                  interner->keys.list.items[interner->known], id_tag(*id), id,
                                  error))
            return false;
    }
    TermId *ids = interner->ids.items;
    for (size_t row = 0; interner->known && row < interner->ids.count; row++)
        if (cell_has_value(ids[row]))
            ids[row] = interner->key_ids.items[id_payload(ids[row])];
    interner->state = INTERNER_DONE;
    return true;
}

Progress interner_step(Interner *interner, Error *error)
{
    if (interner->state == INTERNER_BEGUN && !ask(interner, error))
        return PROGRESS_FAILED;
    if (!interner_idle(interner))
        return PROGRESS_WAITING;
    return interner->state == INTERNER_DONE || answer(interner, error) ? PROGRESS_READY
                                                                       : PROGRESS_FAILED;
}

const TermId *interner_ids(const Interner *interner)
{
    return interner->ids.items;
}
