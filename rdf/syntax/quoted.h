/* The part of the lexer that reads tokens which may hold \u escapes. Each function starts at
 * `lexer->at`, on the token's first byte, and leaves it past the token or at the fault. For the
 * thread that has the lexer. */
#ifndef RDF_SYNTAX_QUOTED_H
#define RDF_SYNTAX_QUOTED_H

#include "rdf/syntax/chars.h"
#include "rdf/syntax/lexer.h"

bool quoted_iri(Lexer *lexer, Token *token, Error *error);
bool quoted_string(Lexer *lexer, Token *token, Error *error);
bool quoted_language(Lexer *lexer, Token *token, Error *error);

/* Fails for the character at `at`, which is not allowed `where`, or is no UTF-8 at all. */
bool quoted_bad_character(Lexer *lexer, const char *at, const char *where, Error *error);

/* What ends the plain run of a string in double quotes. */
static ALWAYS_INLINE Lanes lanes_stop_string(Lanes c)
{
    return (c <= '\r') | (c == '"') | (c == '\\');
}

static inline const char *lexer_here(const Lexer *lexer)
{
    return lexer->text.data + lexer->at;
}

static inline const char *lexer_end(const Lexer *lexer)
{
    return lexer->text.data + lexer->text.size;
}

static inline void lexer_move(Lexer *lexer, const char *to)
{
    lexer->at = (size_t)(to - lexer->text.data);
}

#endif
