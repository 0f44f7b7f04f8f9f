/* A document of XML or HTML as events, through libxml2, with everything that is unsafe left out.
 *
 * Encodings, entities and default attributes are dealt with here, so the events need no DTD. An
 * external entity is never declared to libxml2 and an external DTD is never asked for. So nothing
 * can be loaded, and the process-wide entity loader, which is the host program's, is not touched.
 * One thread at a time may use each.
 */
#ifndef RDF_INPUT_XML_MARKUP_H
#define RDF_INPUT_XML_MARKUP_H

#include "rdf/input/input.h"

#define XML_NS "http://www.w3.org/XML/1998/namespace"
#define XMLNS_NS "http://www.w3.org/2000/xmlns/"

enum {
    MARKUP_MAX_DEPTH = 1000,
    MARKUP_MAX_ATTRIBUTES = 10000, /* on one element; and namespaces in scope */
    MARKUP_MAX_NAMES = 250000,     /* different ones in a document */
    /* What entities and default attributes add may be this much, and so many times the text. */
    MARKUP_FREE_EXPANSION = 8 * MIB,
    MARKUP_MAX_EXPANSION = 20,
};

typedef struct {
    Span prefix, local;
    Span space; /* the namespace's IRI, or empty */
} MarkupName;

typedef struct {
    MarkupName name; /* a declaration of a namespace is in XMLNS_NS */
    Span value;
} MarkupAttribute;

typedef struct {
    MarkupName name;
    const MarkupAttribute *attributes;
    size_t count;
} MarkupElement;

/* Names are always those of well-formed XML. A call that fails ends the reading. */
typedef struct {
    void *context;
    bool (*start)(void *context, const MarkupElement *element, Error *error);
    bool (*end)(void *context, const MarkupName *name, Error *error);
    bool (*text)(void *context, Span text, Error *error); /* in pieces */
    bool (*comment)(void *context, Span text, Error *error);
} MarkupHandler;

typedef struct Markup Markup;

/* For the current document of `input`. A `page` may use HTML's entities, and unless it starts as
 * XML does it is read as forgivingly as browsers read HTML. */
Markup *markup_new(Input *input, const InputDocument *document, bool page, Budget *budget,
                   Error *error);

/* For XML that is all in memory, and stays there until the markup is freed. */
Markup *markup_of_text(Span text, const InputDocument *document, Budget *budget, Error *error);

/* Reads to the end. An error of the handler that is about the input gets the event's place. */
bool markup_read(Markup *markup, const MarkupHandler *handler, Error *error);

/* During an event: gives `error` the place of its tag, and returns the text of that tag. */
Span markup_locate(const Markup *markup, Error *error);

void markup_free(Markup *markup);

#endif
