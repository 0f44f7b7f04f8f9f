#include "store/load/share.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>

enum {
    SCOPE_TEXT_MAX = 48,
    ESCAPE_SIZE = 3,
};

/* Bytes that a label cannot hold everywhere become _XX. */
static bool label_blank(Span *label, LabelScope scope, Arena *labels, Error *error)
{
    char *text = arena_bytes(labels, SCOPE_TEXT_MAX + label->size * ESCAPE_SIZE, error);
    if (!text)
        return false;
    char *end = text + snprintf(text, SCOPE_TEXT_MAX, "b%" PRIu64 "_%" PRIu64 "_", scope.load,
                                scope.document);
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
static bool label_blanks(Term *term, LabelScope scope, Arena *labels, Error *error)
{
    if (term->kind == TERM_BLANK)
        return label_blank(&term->text, scope, labels, error);
    if (term->kind != TERM_TRIPLE)
        return true;
    Term *parts = arena_clone(labels, term->triple, 3, sizeof *parts, error);
    term->triple = parts;
    return parts && label_blanks(&parts[SUBJECT], scope, labels, error) &&
           label_blanks(&parts[OBJECT], scope, labels, error);
}

bool label_statement(Statement *statement, LabelScope scope, Arena *labels, Error *error)
{
    arena_reset(labels);
    for (Place place = SUBJECT; place < PLACES; place++)
        if (!label_blanks(&statement->terms[place], scope, labels, error))
            return false;
    return true;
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
    LabelScope scope = {share->shard->revision, piece->document};
    if (!label_statement(&own, scope, &share->labels, error))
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
