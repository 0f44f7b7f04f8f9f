/* An expression of a parsed query: a tree of operators and built-in functions.
 *
 * It is part of its query (algebra.h), and as immutable, so any thread may read it. The parser has
 * checked the number of arguments. Aggregates do not occur: a hidden variable stands for each.
 */
#ifndef QUERY_SPARQL_EXPRESSION_H
#define QUERY_SPARQL_EXPRESSION_H

#include "base/span.h"

typedef uint32_t Variable; /* an index into Query.variables */
typedef uint32_t Constant; /* an index into Query.constants */

typedef struct Algebra Algebra;

typedef enum {
    EXPR_VARIABLE,
    EXPR_CONSTANT,
    EXPR_EXISTS,    /* NOT EXISTS is EXPR_NOT of this */
    EXPR_EXTENSION, /* a function that Septet lacks; only in queries or parts that it never runs */

    EXPR_OR, /* two or more arguments */
    EXPR_AND,
    EXPR_NOT,
    EXPR_EQUAL,
    EXPR_NOT_EQUAL,
    EXPR_LESS,
    EXPR_LESS_EQUAL,
    EXPR_GREATER,
    EXPR_GREATER_EQUAL,
    EXPR_IN, /* the value, then the list, which may be empty; NOT IN is EXPR_NOT of this */
    EXPR_ADD,
    EXPR_SUBTRACT,
    EXPR_MULTIPLY,
    EXPR_DIVIDE,
    EXPR_PLUS, /* unary */
    EXPR_NEGATE,

    EXPR_BOUND, /* its argument is an EXPR_VARIABLE */
    EXPR_IF,
    EXPR_COALESCE,
    EXPR_SAME_TERM,

    EXPR_IS_IRI,
    EXPR_IS_BLANK,
    EXPR_IS_LITERAL,
    EXPR_IS_NUMERIC,
    EXPR_IS_TRIPLE,
    EXPR_STR,
    EXPR_LANG,
    EXPR_LANGDIR,
    EXPR_HAS_LANG,
    EXPR_HAS_LANGDIR,
    EXPR_DATATYPE,
    EXPR_IRI,
    EXPR_BNODE,
    EXPR_STRDT,
    EXPR_STRLANG,
    EXPR_STRLANGDIR,
    EXPR_UUID,
    EXPR_STRUUID,
    EXPR_TRIPLE, /* also <<( ... )>> with variables */
    EXPR_SUBJECT,
    EXPR_PREDICATE,
    EXPR_OBJECT,

    EXPR_STRLEN,
    EXPR_SUBSTR,
    EXPR_UCASE,
    EXPR_LCASE,
    EXPR_STRSTARTS,
    EXPR_STRENDS,
    EXPR_CONTAINS,
    EXPR_STRBEFORE,
    EXPR_STRAFTER,
    EXPR_ENCODE_FOR_URI,
    EXPR_CONCAT,
    EXPR_LANGMATCHES,
    EXPR_REGEX,
    EXPR_REPLACE,

    EXPR_ABS,
    EXPR_ROUND,
    EXPR_CEIL,
    EXPR_FLOOR,
    EXPR_RAND,

    EXPR_NOW,
    EXPR_YEAR,
    EXPR_MONTH,
    EXPR_DAY,
    EXPR_HOURS,
    EXPR_MINUTES,
    EXPR_SECONDS,
    EXPR_TIMEZONE,
    EXPR_TZ,

    EXPR_MD5,
    EXPR_SHA1,
    EXPR_SHA256,
    EXPR_SHA384,
    EXPR_SHA512,

    EXPR_CAST_STRING,
    EXPR_CAST_BOOLEAN,
    EXPR_CAST_INTEGER,
    EXPR_CAST_DECIMAL,
    EXPR_CAST_FLOAT,
    EXPR_CAST_DOUBLE,
    EXPR_CAST_DATE_TIME,
    EXPR_CAST_DATE,
    EXPR_CAST_OTHER, /* to xsd:int, xsd:time, xsd:duration...: `constant` is the datatype */

    EXPR_KINDS,
} ExpressionKind;

typedef struct Expression {
    ExpressionKind kind;
    unsigned height; /* 1 for a leaf */
    const struct Expression *const *arguments;
    size_t count;
    union {
        Variable variable;
        Constant constant;      /* also the IRI of any cast, and of an EXPR_EXTENSION */
        const Algebra *pattern; /* of EXPR_EXISTS */
    };
} Expression;

typedef enum {
    NOTATION_SPECIAL,  /* none of the others */
    NOTATION_OPERATOR, /* before its one argument, or between its arguments */
    NOTATION_KEYWORD,  /* NAME(arguments) */
    NOTATION_CAST,     /* xsd:name(argument) */
} Notation;

#define ANY_ARITY SIZE_MAX

typedef struct {
    const char *name;   /* as the standard spells it: "<=", "sameTerm", "dateTime" */
    size_t least, most; /* arguments */
    Notation notation;
    bool unstable; /* two calls with the same arguments may differ: RAND, BNODE, the UUIDs */
} ExpressionInfo;

extern const ExpressionInfo expression_info[EXPR_KINDS];

#endif
