#include "store/load/share.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>

enum {
    SCOPE_TEXT_MAX = 48,
    ESCAPE_SIZE = 3,
};

/* Bytes that a label cannot hold everywhere become _XX. */
static bool label_blank(Share *share, uint64_t document, Span *label, Error *error)
{
    char *text = arena_bytes(&share->labels, SCOPE_TEXT_MAX + label->size * ESCAPE_SIZE, error);
    if (!text)
        return false;
    char *end = text + snprintf(text, SCOPE_TEXT_MAX, "b%" PRIu64 "_%" PRIu64 "_",
                                share->shard->revision, document);
    for (size_t i = 0; i < label->size; i++) {
        unsigned char byte = (unsigned char)label->data[i];
        if (byte == '-' || (byte < 0x80 && isalnum(byte)))
            *end++ = (char)byte;
        else
            end += snprintf(end, ESCAPE_SIZE + 1, "_%02X", byte);
    }
    *label = span_between(text, end);
    return true;
}

/* The parser has bounded the depth. */
static bool label_blanks(Share *share, uint64_t document, Term *term, Error *error)
{
    if (term->kind == TERM_BLANK)
        return label_blank(share, document, &term->text, error);
    if (term->kind != TERM_TRIPLE)
        return true;
    Term *parts = arena_clone(&share->labels, term->triple, 3, sizeof *parts, error);
    term->triple = parts;
    return parts && label_blanks(share, document, &parts[SUBJECT], error) &&
           label_blanks(share, document, &parts[OBJECT], error);
}

static uint64_t digest_term(const Term *term, uint64_t digest)
{
    for (Place place = SUBJECT; term->kind == TERM_TRIPLE && place <= OBJECT; place++)
        digest = digest_term(&term->triple[place], digest);
    if (term->datatype.size || term->language.size)
        digest = hash_bytes(term->language.size ? term->language : term->datatype,
                            digest + term->direction);
    return term->text.size ? hash_bytes(term->text, digest + term->kind) : digest + term->kind;
}

bool share_offer(Share *share, Piece *piece, const Statement *statement, Error *error)
{
    Statement own = *statement;
    Term *terms = own.terms;
    arena_reset(&share->labels);
    for (Place place = SUBJECT; place < PLACES; place++)
        if (!label_blanks(share, piece->document, &terms[place], error))
            return false;
    if (!share->kept)
        own.same = 0;
    if (!(statement->same & SAME_SUBJECT)) {
        share->subject = digest_term(&terms[SUBJECT], 0);
        share->kept = shard_of(terms[SUBJECT].text, share->shard->count) == share->shard->number;
    }
    uint64_t digest = digest_term(&terms[OBJECT], digest_term(&terms[PREDICATE], share->subject));
    share->digest += digest_term(terms[GRAPH].kind ? &terms[GRAPH] : &piece->default_graph, digest);
    return !share->kept || piece_add(piece, &own, error);
}
