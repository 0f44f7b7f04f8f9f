/* What an expression yields: a term with its value at hand, or an error.
 *
 * A value borrows its text. One that stands for a given term keeps that term's spelling, and a
 * computed one has the canonical spelling. Any thread may call these functions.
 */
#ifndef QUERY_EXPR_VALUE_H
#define QUERY_EXPR_VALUE_H

#include "base/buffer.h"
#include "base/vector.h"
#include "rdf/inline.h"

typedef enum {
    VALUE_ERROR, /* SPARQL's type error, or an unbound variable; all zeroes is one */
    VALUE_BLANK,
    VALUE_IRI,
    VALUE_XSD, /* a number, boolean, date, time or duration */
    VALUE_STRING,
    VALUE_TAGGED,
    VALUE_OPAQUE, /* a literal whose datatype is unknown, or which is ill-formed for it */
    VALUE_TRIPLE,
} ValueKind;

typedef struct {
    ValueKind kind;
    Direction direction;
    TermId id; /* the term's, or ID_NONE if that is not known */
    Span text; /* empty in a VALUE_XSD that is inline or computed */
    Span mark; /* the language of a VALUE_TAGGED; the datatype of a VALUE_XSD or VALUE_OPAQUE */
    union {
        XsdValue xsd;
        const Term *triple;
    };
} Value;

/* Room for the spelling of a value that has no text. */
typedef struct {
    char text[XSD_TEXT_MAX];
} Spelling;

static inline Value value_text(ValueKind kind, Span text)
{
    return (Value){.kind = kind, .text = text};
}

static inline Value value_xsd(XsdValue xsd)
{
    return (Value){.kind = VALUE_XSD, .mark = xsd_primitive(xsd.type)->iri, .xsd = xsd};
}

static inline Value value_boolean(bool truth)
{
    return value_xsd((XsdValue){XSD_BOOLEAN, .boolean = truth});
}

static inline Value value_integer(int64_t number)
{
    return value_xsd((XsdValue){XSD_INTEGER, .decimal = {number, 0}});
}

static inline bool value_is_literal(const Value *value)
{
    return value->kind >= VALUE_XSD && value->kind <= VALUE_OPAQUE;
}

static inline bool value_is_number(const Value *value)
{
    return value->kind == VALUE_XSD && xsd_is_number(value->xsd.type);
}

/* TERM_NONE gives an error. */
Value value_from_term(const Term *term);

static inline Value value_from_inline(TermId id)
{
    if (id_tag(id) == TAG_INTEGER) /* the most common, so it is built in place */
        return (Value){VALUE_XSD, .id = id, .mark = xsd_primitive(XSD_INTEGER)->iri,
                       .xsd = {XSD_INTEGER, .decimal = {id_to_integer(id), 0}}};
    Value value = value_xsd(inline_value(id));
    value.id = id;
    return value;
}

/* An error gives TERM_NONE. The term borrows from the value's text, or from `spelling`. */
Term value_term(const Value *value, Spelling *spelling);

/* The value's id if it has one or fits inside one, else ID_NONE. */
TermId value_id(const Value *value);

/* Points the value at copies of all that it borrows. */
bool value_keep(Arena *arena, Value *value, Error *error);

/* SPARQL's logic has three values. */
typedef enum {
    TRUTH_FALSE,
    TRUTH_TRUE,
    TRUTH_ERROR,
} Truth;

/* The effective boolean value. */
Truth value_truth(const Value *value);

/* The operator `=`. */
Truth value_equal(const Value *a, const Value *b);

Truth value_same_term(const Value *a, const Value *b);

/* For `<` and its kin, which have an error for anything past XSD_UNORDERED. */
XsdOrder value_compare(const Value *a, const Value *b);

/* A column of values, most of which take no more room than an id. A cell is ID_NONE for an error,
 * an inline id, or CELL_VALUE plus an index into `values`. */
typedef struct {
    const TermId *cells;
    const Value *values;
    size_t rows;
} ValueColumn;

#define CELL_VALUE (~ID_PAYLOAD_MASK)

static inline bool cell_has_value(TermId cell)
{
    return cell >= CELL_VALUE;
}

typedef VECTOR(Value) Values;

/* The cell of a value: its id if that is known, or else the place that it gets among `values`. */
static inline bool cell_make(Values *values, const Value *value, TermId *cell, Error *error)
{
    *cell = value_id(value);
    if (*cell != ID_NONE || value->kind == VALUE_ERROR)
        return true;
    *cell = CELL_VALUE | values->count;
    return vector_push(values, *value, error);
}

static inline Value column_value(const ValueColumn *column, size_t row)
{
    TermId cell = column->cells[row];
    if (cell_has_value(cell))
        return column->values[id_payload(cell)];
    return cell == ID_NONE ? (Value){0} : value_from_inline(cell);
}

#endif
