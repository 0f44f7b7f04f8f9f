/* The tokens of N-Triples, N-Quads, Turtle, TriG and SPARQL, in versions 1.1 and 1.2.
 *
 *     Lexer lexer = {.text = text, .dialect = DIALECT_SPARQL, .arena = arena};
 *
 * A lexer owns nothing, so a copy of one looks ahead. Tokens borrow from the text, or from the
 * arena where escapes were undone. Their text is valid UTF-8. The longest token wins: "-1" is one
 * number, and in SPARQL '<' is an operator only where no IRI starts. As in SPARQL 1.2, \u escapes
 * count inside strings and IRIs alone. One thread at a time may use each.
 */
#ifndef RDF_SYNTAX_LEXER_H
#define RDF_SYNTAX_LEXER_H

#include "rdf/term.h"

/* The longest token, as it is written. */
#define TOKEN_MAX_SIZE GIB

typedef enum {
    TOKEN_END,
    TOKEN_LINE_END, /* in DIALECT_LINES alone */
    TOKEN_IRI,      /* text: what stands between the brackets, not resolved */
    TOKEN_PREFIXED, /* prefix: before the colon; text: after it. Either may be empty. */
    TOKEN_BLANK,    /* text: the label, without "_:" */
    TOKEN_VARIABLE, /* text: the name, without '?' or '$' */
    TOKEN_STRING,   /* text: the content */
    TOKEN_LANGUAGE, /* text: without '@' and direction. "@prefix" comes as one too. */
    TOKEN_INTEGER,  /* text, for these three: as written, with its sign if it has one */
    TOKEN_DECIMAL,
    TOKEN_DOUBLE,
    TOKEN_WORD, /* text: a letter, then letters, digits and '_': a, true, PREFIX, GROUP_CONCAT */

    TOKEN_DOT,
    TOKEN_COMMA,
    TOKEN_SEMICOLON,
    TOKEN_OPEN_PAREN, /* "()" and "[]" come as two tokens */
    TOKEN_CLOSE_PAREN,
    TOKEN_OPEN_BRACKET,
    TOKEN_CLOSE_BRACKET,
    TOKEN_OPEN_BRACE,
    TOKEN_CLOSE_BRACE,
    TOKEN_DATATYPE,         /* ^^ */
    TOKEN_OPEN_REIFIED,     /* << */
    TOKEN_CLOSE_REIFIED,    /* >> */
    TOKEN_OPEN_TRIPLE,      /* <<( */
    TOKEN_CLOSE_TRIPLE,     /* )>> */
    TOKEN_OPEN_ANNOTATION,  /* {| */
    TOKEN_CLOSE_ANNOTATION, /* |} */
    TOKEN_TILDE,

    TOKEN_EQUAL, /* the operators of SPARQL */
    TOKEN_NOT_EQUAL,
    TOKEN_LESS,
    TOKEN_LESS_EQUAL,
    TOKEN_GREATER,
    TOKEN_GREATER_EQUAL,
    TOKEN_AND, /* && */
    TOKEN_OR,  /* || */
    TOKEN_BANG,
    TOKEN_PLUS,
    TOKEN_MINUS,
    TOKEN_STAR,
    TOKEN_SLASH,
    TOKEN_PIPE,
    TOKEN_CARET,
    TOKEN_QUESTION,
    TOKEN_KINDS,
} TokenKind;

typedef struct {
    TokenKind kind;
    Direction direction; /* of TOKEN_LANGUAGE */
    size_t start, end;   /* in the lexer's text */
    Span text;
    Span prefix;
} Token;

typedef enum {
    DIALECT_LINES, /* N-Triples and N-Quads: line ends are tokens, and strings have one form */
    DIALECT_TURTLE,
    DIALECT_SPARQL,
} Dialect;

typedef struct {
    Span text;
    size_t at; /* where the next token is sought; after a failure, the byte at fault */
    Dialect dialect;
    /* Keep ill-formed IRIs and language tags. In SPARQL such an IRI must use \u escapes for the
     * characters that IRIs cannot hold. */
    bool lenient;
    bool lenient_helps; /* set by a failure that `lenient` would have prevented */
    Arena *arena;
} Lexer;

/* Passes white space and comments, and reads a token. An error has no place yet: the caller gives
 * it one, as by error_locate(error, lexer->text, lexer->at). */
bool lexer_next(Lexer *lexer, Token *token, Error *error);

/* Fails with "expected EXPECTED, found ...", and moves `at` to the token. */
bool lexer_unexpected(Lexer *lexer, const Token *token, const char *expected, Error *error);

/* For messages: "an IRI", "'{'". */
const char *token_kind_name(TokenKind kind);

/* Whether the token is that keyword, in any letter case. */
static inline bool token_is_keyword(const Token *token, const char *keyword)
{
    return token->kind == TOKEN_WORD && span_equal_any_case(token->text, span_of(keyword));
}

/* Whether it is a string in three quotes, which VERSION does not take. */
bool token_is_long_string(const Lexer *lexer, const Token *token);

/* The literal that TOKEN_INTEGER, TOKEN_DECIMAL or TOKEN_DOUBLE stands for. */
Term token_number(const Token *token);

/* The size of the number that `text` starts with, or 0, and which of the three kinds it is. */
size_t number_size(Span text, TokenKind *kind);

/* Whether it is a well-formed language tag, without a direction. */
bool language_is_valid(Span tag);

#endif
