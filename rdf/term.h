/* An RDF term as text. It borrows all that it points to, and keeps the spelling it was given. Any
 * thread may call these. */
#ifndef RDF_TERM_H
#define RDF_TERM_H

#include "base/arena.h"

#define XSD_NS "http://www.w3.org/2001/XMLSchema#"
#define RDF_NS "http://www.w3.org/1999/02/22-rdf-syntax-ns#"

/* How deep triple terms may lie inside each other. */
enum {
    TERM_MAX_DEPTH = 256
};

typedef enum {
    TERM_NONE, /* an unbound variable, or the default graph */
    TERM_IRI,
    TERM_BLANK,
    TERM_LITERAL,
    TERM_TRIPLE,
} TermKind;

typedef enum {
    DIRECTION_NONE,
    DIRECTION_LTR,
    DIRECTION_RTL,
} Direction;

typedef struct Term {
    TermKind kind;
    Direction direction;       /* only with a language */
    Span text;                 /* the IRI, the label without "_:", or the lexical form */
    Span datatype;             /* empty for xsd:string, and with a language */
    Span language;             /* as written */
    const struct Term *triple; /* subject, predicate and object of a triple term */
} Term;

/* The places of a statement. Everything that is indexed by place uses this order. */
typedef enum {
    SUBJECT,
    PREDICATE,
    OBJECT,
    GRAPH,
    PLACES,
} Place;

static inline Term term_iri(Span iri)
{
    return (Term){.kind = TERM_IRI, .text = iri};
}

static inline Term term_blank(Span label)
{
    return (Term){.kind = TERM_BLANK, .text = label};
}

static inline Term term_string(Span text)
{
    return (Term){.kind = TERM_LITERAL, .text = text};
}

static inline Term term_typed(Span text, Span datatype)
{
    if (span_equal(datatype, SPAN(XSD_NS "string")))
        return term_string(text);
    return (Term){.kind = TERM_LITERAL, .text = text, .datatype = datatype};
}

/* The datatype of any literal, also where `datatype` is empty. */
Span term_datatype(const Term *literal);

/* The same term: the same spelling, but for the letter case of language tags. */
bool term_equal(const Term *a, const Term *b);

/* Points `*term` at copies of all that it borrows. */
bool term_keep(Arena *arena, Term *term, Error *error);

#endif
