#include "store/load/blanks.h"

#include <inttypes.h>
#include <stdio.h>

enum {
    LABEL_MAX = 24
};

typedef struct {
    const Blanks *blanks;
    Terms *terms;
    const TermId *ids; /* of the scoped labels */
    Arena arena;       /* for one triple term */
    Buffer key;
} Labeller;

Blanks blanks_make(Change *change)
{
    return (Blanks){.change = change, .first = change_take_blanks(change, 0)};
}

static Term labelled(const Labeller *labeller, uint32_t number, char label[LABEL_MAX])
{
    snprintf(label, LABEL_MAX, "b%" PRIu64,
             labeller->blanks->first + id_payload(labeller->ids[number]));
    return term_blank(span_of(label));
}

/* Every part of a triple term is among the terms of its batch. */
static bool label_parts(Labeller *labeller, Term *term, Span scope, Error *error)
{
    if (term->kind == TERM_TRIPLE) {
        Term *parts = arena_clone(&labeller->arena, term->triple, 3, sizeof *parts, error);
        term->triple = parts;
        return parts && label_parts(labeller, &parts[SUBJECT], scope, error) &&
               label_parts(labeller, &parts[OBJECT], scope, error);
    }
    if (term->kind != TERM_BLANK)
        return true;
    labeller->key.size = 0;
    key_append(&labeller->key, term);
    buffer_append(&labeller->key, scope);
    char *label = arena_bytes(&labeller->arena, LABEL_MAX, error);
    if (!label || !buffer_check(&labeller->key, error))
        return false;
    *term = labelled(labeller, terms_number(labeller->terms, buffer_span(&labeller->key)), label);
    return true;
}

static bool respell(Terms *terms, uint32_t number, const Term *term, Error *error)
{
    Spelling *spelling = &terms->spellings.items[number];
    spelling->at = terms->keys.size;
    key_append(&terms->keys, term);
    spelling->size = (uint32_t)(terms->keys.size - spelling->at);
    return buffer_check(&terms->keys, error);
}

static bool label_triple(Labeller *labeller, uint32_t number, Error *error)
{
    arena_reset(&labeller->arena);
    Span key = terms_key(labeller->terms, number);
    if (!arena_keep(&labeller->arena, &key, error))
        return false;
    Span scope = span_after(key, key.size - SCOPE_SIZE);
    key.size -= SCOPE_SIZE;
    Term term;
    return key_decode(key, &term, &labeller->arena, error) &&
           label_parts(labeller, &term, scope, error) &&
           respell(labeller->terms, number, &term, error);
}

/* Triple terms go first, while their blank nodes can still be found. */
static bool label_all(Labeller *labeller, Error *error)
{
    Terms *terms = labeller->terms;
    const Spelling *spellings = terms->spellings.items;
    bool ok = true;
    for (uint32_t number = 0; ok && number < terms->spellings.count; number++)
        if (spellings[number].tag == TAG_TRIPLE && spellings[number].scoped)
            ok = label_triple(labeller, number, error);
    for (uint32_t number = 0; ok && number < terms->spellings.count; number++) {
        if (spellings[number].tag != TAG_BLANK)
            continue;
        char label[LABEL_MAX];
        Term term = labelled(labeller, number, label);
        ok = respell(terms, number, &term, error);
    }
    return ok;
}

static bool number_labels(Blanks *blanks, const Terms *terms, TermId *ids, bool last, Error *error)
{
    Numbering numbering = numbering_make(blanks->change, &blanks->labels, terms, ids);
    bool ok = true;
    for (uint32_t number = 0; ok && number < terms->spellings.count; number++)
        if (terms->spellings.items[number].tag == TAG_BLANK)
            ok = numbering_list(&numbering, number, error);
    ok = ok && numbering_assign(&numbering, error) &&
         (last || numbering_write(&numbering, NULL, error));
    change_take_blanks(blanks->change, numbering.listed[SEQUENCE_NODES].count);
    numbering_free(&numbering);
    return ok;
}

bool blanks_label(Blanks *blanks, Terms *terms, TermId *ids, bool last, Error *error)
{
    if (!terms->scoped_size)
        return true;
    Budget *budget = change_options(blanks->change)->budget;
    Labeller labeller = {blanks, terms, ids, .arena.budget = budget, .key.budget = budget};
    bool ok = number_labels(blanks, terms, ids, last, error) && label_all(&labeller, error);
    arena_free(&labeller.arena);
    buffer_free(&labeller.key);
    return ok;
}

void blanks_free(Blanks *blanks)
{
    shelf_free(&blanks->labels);
}
