#include "query/expr/splitter.h"

#include "base/vector.h"
#include "store/dictionary/fetch.h"

enum {
    PARTS = OBJECT + 1
};

typedef enum {
    SPLITTER_BEGUN,
    SPLITTER_FETCHING,
    SPLITTER_INTERNING,
} State;

struct Splitter {
    const Environment *environment;
    Fetch *fetch;
    Interner *interner;
    State state;
    const TermId *ids;
    size_t count;
    VECTOR(TermId) cells; /* all subjects, then all predicates, then all objects */
    Values values;
    Arena arena;
};

Splitter *splitter_create(const Environment *environment, Door *door, Wake wake, Error *error)
{
    Budget *budget = environment->budget;
    Splitter *splitter = NEW(Splitter, budget, error);
    if (!splitter)
        return NULL;
    *splitter = (Splitter){environment, .cells.budget = budget, .values.budget = budget,
                           .arena.budget = budget};
    splitter->fetch = fetch_create(environment->dictionary, door, wake, budget, error);
    if (splitter->fetch)
        splitter->interner = interner_create(environment, false, door, wake, error);
    if (splitter->interner)
        return splitter;
    splitter_destroy(splitter);
    return NULL;
}

void splitter_destroy(Splitter *splitter)
{
    if (!splitter)
        return;
    fetch_destroy(splitter->fetch);
    interner_destroy(splitter->interner);
    vector_free(&splitter->cells);
    vector_free(&splitter->values);
    arena_free(&splitter->arena);
    memory_free(splitter);
}

bool splitter_idle(const Splitter *splitter)
{
    return fetch_idle(splitter->fetch) && interner_idle(splitter->interner);
}

void splitter_cancel(Splitter *splitter)
{
    if (!fetch_idle(splitter->fetch))
        fetch_cancel(splitter->fetch);
    interner_cancel(splitter->interner);
}

void splitter_begin(Splitter *splitter, const TermId *ids, size_t count)
{
    splitter->ids = ids;
    splitter->count = count;
    splitter->values.count = 0;
    arena_reset(&splitter->arena);
    splitter->state = SPLITTER_BEGUN;
}

static bool request(Splitter *splitter, Error *error)
{
    if (!vector_resize(&splitter->cells, PARTS * splitter->count, error))
        return false;
    for (size_t row = 0; row < splitter->count; row++) {
        TermId id = splitter->ids[row];
        splitter->cells.items[row] = id_tag(id) == TAG_TRIPLE ? id : ID_NONE;
    }
    fetch_start(splitter->fetch, splitter->cells.items, splitter->count);
    splitter->state = SPLITTER_FETCHING;
    return true;
}

static bool split_row(Splitter *splitter, size_t row, Span key, Error *error)
{
    TermId id = splitter->ids[row];
    Term term = {0};
    if (id_tag(id) == TAG_TRIPLE) {
        key = id_is_local(id) ? local_terms_key(splitter->environment->locals, id) : key;
        if (!key_decode(key, &term, &splitter->arena, error))
            return false;
    }
    for (size_t place = 0; place < PARTS; place++) {
        bool whole = term.kind == TERM_TRIPLE;
        splitter->cells.items[place * splitter->count + row] =
            whole ? CELL_VALUE | splitter->values.count : ID_NONE;
        if (whole && !vector_push(&splitter->values, value_from_term(&term.triple[place]), error))
            return false;
    }
    return true;
}

static bool split(Splitter *splitter, Error *error)
{
    const Span *keys = fetch_keys(splitter->fetch, error);
    if (!keys)
        return false;
    for (size_t row = 0; row < splitter->count; row++)
        if (!split_row(splitter, row, keys[row], error))
            return false;
    ValueColumn parts = {splitter->cells.items, splitter->values.items, PARTS * splitter->count};
    interner_begin(splitter->interner, &parts);
    splitter->state = SPLITTER_INTERNING;
    return true;
}

Progress splitter_step(Splitter *splitter, Error *error)
{
    if (splitter->state == SPLITTER_BEGUN && !request(splitter, error))
        return PROGRESS_FAILED;
    if (!fetch_idle(splitter->fetch))
        return PROGRESS_WAITING;
    if (splitter->state == SPLITTER_FETCHING && !split(splitter, error))
        return PROGRESS_FAILED;
    return interner_step(splitter->interner, error);
}

const TermId *splitter_part(const Splitter *splitter, Place place)
{
    const TermId *ids = interner_ids(splitter->interner);
    return splitter->count ? ids + place * splitter->count : ids;
}
