/* A term's key: the whole term as one string of bytes, which is what dictionaries hold and hash.
 *
 *     IRI          '<'  text
 *     blank node   '_'  label
 *     string       '"'  text
 *     typed        '^'  sized(datatype) text
 *     tagged       '@'  sized(language) text, with 'l' or 'r' for '@' where it has a direction
 *     triple term  '('  sized(key) sized(key) key
 *
 * where sized(x) is the size of x as a varint, then x. Keys that differ only in the letter case of
 * language tags stand for the same term: compare and hash them with the functions here. Any thread
 * may call these.
 */
#ifndef RDF_KEY_H
#define RDF_KEY_H

#include "base/buffer.h"
#include "rdf/term.h"

typedef enum {
    KEY_IRI = '<',
    KEY_BLANK = '_',
    KEY_STRING = '"',
    KEY_TYPED = '^',
    KEY_TAGGED = '@',
    KEY_TAGGED_LTR = 'l',
    KEY_TAGGED_RTL = 'r',
    KEY_TRIPLE = '(',
} KeyKind;

size_t key_size(const Term *term);

/* Writes key_size(term) bytes and returns their end. */
char *key_write(const Term *term, char *to);

void key_append(Buffer *buffer, const Term *term);

/* The term borrows from `key`. Only a triple term uses the arena. Bytes that are no key give
 * STATUS_DAMAGED. */
bool key_decode(Span key, Term *term, Arena *arena, Error *error);

bool key_equal(Span a, Span b);

/* The same on every machine and in every version. */
uint64_t key_hash(Span key, uint64_t seed);

#endif
