#include "store/write/check.h"

enum {
    MOST_LABEL_DIGITS = 18 /* the store will never count further */
};

static bool check_kind(TermKind kind, Place place, Error *error)
{
    static const unsigned allowed[PLACES] = {
        [SUBJECT] = 1 << TERM_IRI | 1 << TERM_BLANK,
        [PREDICATE] = 1 << TERM_IRI,
        [OBJECT] = 1 << TERM_IRI | 1 << TERM_BLANK | 1 << TERM_LITERAL | 1 << TERM_TRIPLE,
        [GRAPH] = 1 << TERM_NONE | 1 << TERM_IRI | 1 << TERM_BLANK,
    };
    static const char *const rules[PLACES] = {
        [SUBJECT] = "a subject must be an IRI or a blank node",
        [PREDICATE] = "a predicate must be an IRI",
        [OBJECT] = "an object must be a term",
        [GRAPH] = "the name of a graph must be an IRI or a blank node",
    };
    return (kind <= TERM_TRIPLE && allowed[place] >> kind & 1) ||
           fail(error, STATUS_BAD_INPUT, "%s", rules[place]);
}

static void note_label(Span label, uint64_t *blanks)
{
    if (label.size < 2 || label.size > 1 + MOST_LABEL_DIGITS || label.data[0] != 'b')
        return;
    uint64_t number = 0;
    for (size_t i = 1; i < label.size; i++) {
        if (label.data[i] < '0' || label.data[i] > '9')
            return;
        number = number * 10 + (uint64_t)(label.data[i] - '0');
    }
    *blanks = MAX(*blanks, number + 1);
}

/* All but what is inside a triple term. */
static bool check_surface(const Term *term, Place place, uint64_t *blanks, Error *error)
{
    if (!check_kind(term->kind, place, error))
        return false;
    if (term->kind != TERM_LITERAL && (term->language.size || term->datatype.size))
        return fail(error, STATUS_BAD_INPUT, "only a literal has a language or a datatype");
    if (term->kind == TERM_BLANK)
        note_label(term->text, blanks);
    return true;
}

bool check_term(const Term *term, Place place, uint64_t *blanks, Error *error)
{
    for (unsigned depth = 0; check_surface(term, place, blanks, error); depth++) {
        if (term->kind != TERM_TRIPLE)
            return true;
        if (depth == TERM_MAX_DEPTH)
            return fail(error, STATUS_LIMIT, "triple terms lie more than %d deep", TERM_MAX_DEPTH);
        if (!check_surface(&term->triple[SUBJECT], SUBJECT, blanks, error) ||
            !check_surface(&term->triple[PREDICATE], PREDICATE, blanks, error))
            return false;
        term = &term->triple[OBJECT];
    }
    return false;
}

bool check_quad(const Quad *quad, const Extent *terms, Error *error)
{
    static const TermKind kinds[TAG_TEXT] = {[TAG_NONE] = TERM_NONE,
                                             [TAG_IRI] = TERM_IRI,
                                             [TAG_BLANK] = TERM_BLANK,
                                             [TAG_TRIPLE] = TERM_TRIPLE};
    for (Place place = SUBJECT; place < PLACES; place++) {
        TermId id = quad->at[place];
        if (id_tag(id) > TAG_DATE_TIME || (id_tag(id) == TAG_NONE && id != ID_NONE) ||
            id_is_local(id) || extent_ends_before(terms, id))
            return fail(error, STATUS_BAD_INPUT, "a quad has an id that is not the store's");
        if (!check_kind(id_is_literal(id) ? TERM_LITERAL : kinds[id_tag(id)], place, error))
            return false;
    }
    return true;
}
