/* A piece: the statements of a stretch of one document, as one thread parsed them.
 *
 * Its rows point at mentions, and a mention holds a term's key (rdf/key.h), with two differences.
 * A value that fits inside an id is a zero byte and that id; so is the default graph. And a key
 * with a blank node in it is `scoped`: its document's number follows it.
 * A piece belongs to one thread at a time, and is used again and again.
 */
#ifndef STORE_LOAD_PIECE_H
#define STORE_LOAD_PIECE_H

#include "rdf/id.h"
#include "rdf/key.h"
#include "rdf/prefixes.h"
#include "rdf/statement.h"
#include "store/change/rows.h"

#define NUMBER_UNKNOWN UINT32_MAX

enum {
    SCOPE_SIZE = 8,
    VALUE_KEY_SIZE = 1 + sizeof(TermId),
    RECENT_PREDICATE_BITS = 9,
};

/* A key in a buffer, and what is known of its term. */
typedef struct {
    size_t at;
    uint32_t size;
    uint8_t tag; /* an IdTag */
    bool scoped;
    bool predicate; /* it is one somewhere in the batch */
    bool novel;     /* no earlier batch had it so spelled: see seen.h */
} Spelling;

static inline Span spelling_key(const Spelling *spelling, const Buffer *keys)
{
    return (Span){keys->data + spelling->at, spelling->size};
}

static inline bool spelling_is_value(const Spelling *spelling)
{
    return !id_is_stored(id_make((IdTag)spelling->tag, 0));
}

typedef struct {
    Spelling spelling;
    uint64_t hash;
    uint32_t number; /* among the terms of the batch, or NUMBER_UNKNOWN */
} Mention;

/* A statement that was dropped. Its text is among the keys. */
typedef struct {
    Error why;
    size_t at, size;
} Skip;

typedef struct {
    uint64_t document;
    Term default_graph;
    bool keeps_labels; /* those of its blank nodes are already the store's */

    Buffer keys;
    VECTOR(Mention) mentions;
    VECTOR(Row) rows;
    VECTOR(Skip) skips;
    Prefixes prefixes;

    /* Mentions that can be used again: those of the last row, and these unless NUMBER_UNKNOWN. */
    Row last;
    uint32_t default_mention;
    uint32_t predicates[1 << RECENT_PREDICATE_BITS];
} Piece;

void piece_init(Piece *piece, Term default_graph, Budget *budget);
bool piece_add(Piece *piece, const Statement *statement, Error *error);
bool piece_skip(Piece *piece, Span text, const Error *why, Error *error);

/* The bytes that its contents take. */
static inline size_t piece_size(const Piece *piece)
{
    return piece->keys.size + piece->mentions.count * sizeof(Mention) +
           piece->rows.count * sizeof(Row) + piece->skips.count * sizeof(Skip);
}

/* Forgets the contents, and keeps the room. */
void piece_clear(Piece *piece);

/* Leaves the piece empty and usable. */
void piece_free(Piece *piece);

#endif
