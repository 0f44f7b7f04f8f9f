/* INSERT DATA and DELETE DATA. Their terms go to the transaction as text, so they read nothing. */
#include <inttypes.h>

#include "query/update/operations.h"

enum {
    QUADS_AT_ONCE = 1024
};

typedef struct {
    const Term *constants;
    Term *made; /* by Variable: the blank nodes, and the triple terms that hold one */
} DataTerms;

static Term term_of(const DataTerms *terms, Slot slot)
{
    if (slot.kind == SLOT_NONE)
        return (Term){TERM_NONE};
    return slot.kind == SLOT_CONSTANT ? terms->constants[slot.number] : terms->made[slot.number];
}

static bool make_terms(Transaction *transaction, const Template *template, DataTerms *terms,
                       Arena *arena, Error *error)
{
    Variables blanks = template->blanks;
    uint64_t first = blanks.count ? transaction_take_blanks(transaction, blanks.count) : 0;
    for (size_t i = 0; i < blanks.count; i++) {
        const char *label = arena_printf(arena, error, "b%" PRIu64, first + i);
        if (!label)
            return false;
        terms->made[blanks.items[i]] = term_blank(span_of(label));
    }
    for (size_t i = 0; i < template->triple_term_count; i++) {
        const TripleTermPattern *pattern = &template->triple_terms[i];
        Term *parts = arena_alloc(arena, 3, sizeof *parts, error);
        if (!parts)
            return false;
        for (Place place = SUBJECT; place <= OBJECT; place++)
            parts[place] = term_of(terms, pattern->parts[place]);
        terms->made[pattern->whole] = (Term){.kind = TERM_TRIPLE, .triple = parts};
    }
    return true;
}

static bool write_data(const UpdateSite *site, const UpdateOperation *operation, Arena *arena,
                       Error *error)
{
    bool inserts = operation->kind == UPDATE_INSERT_DATA;
    const Template *template = inserts ? &operation->insertions : &operation->deletions;
    DataTerms terms = {operation->where.constants,
                       arena_alloc(arena, operation->where.variable_count, sizeof(Term), error)};
    Term *batch =
        arena_alloc(arena, MIN(template->count, QUADS_AT_ONCE), PLACES * sizeof *batch, error);
    if (!terms.made || !batch || !make_terms(site->transaction, template, &terms, arena, error))
        return false;
    for (size_t next = 0; next < template->count; next += QUADS_AT_ONCE) {
        size_t count = MIN(template->count - next, QUADS_AT_ONCE);
        for (size_t i = 0; i < count; i++)
            for (Place place = SUBJECT; place < PLACES; place++)
                batch[i * PLACES + place] = term_of(&terms, template->quads[next + i].slots[place]);
        if (!cancel_check(site->options.cancel, error) ||
            !transaction_write_terms(site->transaction, inserts ? WRITE_INSERT : WRITE_DELETE,
                                     batch, count, NULL, error))
            return false;
    }
    return true;
}

bool operate_data(const UpdateSite *site, const UpdateOperation *operation, Error *error)
{
    Arena arena = {.budget = site->options.budget};
    bool written = write_data(site, operation, &arena, error);
    arena_free(&arena);
    return written;
}
