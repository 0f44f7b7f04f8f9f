/* What writer.c shares with the writers of the single formats. For the thread that has
 * the writer. */
#ifndef RDF_WRITE_STYLE_H
#define RDF_WRITE_STYLE_H

#include "rdf/write/writer.h"

/* A copy of an IRI or a blank node. */
typedef struct {
    TermKind kind;
    Buffer text;
} KeptNode;

typedef struct {
    /* Whether the format can declare this prefix. NULL if it has none. */
    bool (*declares)(const Prefix *prefix);
    void (*begin)(RdfWriter *writer);
    bool (*add)(RdfWriter *writer, const Term terms[PLACES], Error *error);
    void (*end)(RdfWriter *writer);
} WriterStyle;

struct RdfWriter {
    const FormatInfo *format;
    const WriterStyle *style;
    Buffer *out;
    Prefixes prefixes;
    KeptNode open[PLACES]; /* the subject, predicate and graph that the text is in the middle of */
    bool wants_gap;        /* Turtle: an empty line goes before the next subject or graph */
    bool base_is_off;      /* Turtle: relative IRIs will be read as they are */
};

extern const WriterStyle turtle_style, rdfxml_style;

static inline bool writer_is_open(const RdfWriter *writer, Place place, const Term *term)
{
    const KeptNode *open = &writer->open[place];
    return open->kind == term->kind &&
           (term->kind == TERM_NONE || span_equal(buffer_span(&open->text), term->text));
}

/* Notes that the text is now in the middle of `term`. */
bool writer_open(RdfWriter *writer, Place place, const Term *term, Error *error);

/* Fails with "FORMAT cannot hold WHAT: TERM", and names a format that can. */
bool writer_refuse(const RdfWriter *writer, const char *what, const Term *term, Error *error);

#endif
