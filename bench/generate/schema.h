/* The world that the generator describes: books, the people who write, buy and review them, and
 * the firms that publish and sell them. */
#ifndef BENCH_GENERATE_SCHEMA_H
#define BENCH_GENERATE_SCHEMA_H

#include "base/span.h"

typedef enum {
    KIND_COUNTRY,
    KIND_GENRE,
    KIND_TOPIC,
    KIND_CITY,
    KIND_FIRM,
    KIND_PERSON,
    KIND_BOOK,
    KIND_OFFER,
    KIND_REVIEW,
    KIND_ORDER,
    KINDS,
} KindId;

/* What `low` and `high` mean for each. */
typedef enum {
    VALUE_CLASS,     /* the kind's own */
    VALUE_LINK,      /* to any thing of kind `low` */
    VALUE_POPULAR,   /* the same, but a few things get most links */
    VALUE_NEIGHBOUR, /* the same, but every other link is to a thing with a number nearby */
    VALUE_PARENT,    /* to a thing of the same kind with a lower number: a tree */
    VALUE_CHOICE,    /* one of `high` IRIs */
    VALUE_PAGE,      /* an IRI that nothing else has */
    VALUE_CODE,      /* a string that nothing else has */
    VALUE_MAIL,
    VALUE_WORD,    /* one of `high` words */
    VALUE_TEXT,    /* of `low` to `high` words */
    VALUE_TAGGED,  /* the same, with a language */
    VALUE_INTEGER, /* from `low` to `high`, small ones more often */
    VALUE_DECIMAL, /* from `low` to `high` hundredths */
    VALUE_DOUBLE,  /* the same */
    VALUE_BOOLEAN,
    VALUE_DATE, /* in the years from `low` to `high` */
    VALUE_DATE_TIME,
    VALUE_YEAR,
    VALUE_TYPES,
} ValueType;

typedef struct {
    Span iri;
    unsigned percent; /* of the things that have it */
    unsigned many;    /* 0 for one value; else about so many, and now and then far more */
    ValueType type;
    int low, high;
} Property;

typedef struct {
    const char *folder; /* of its things' IRIs */
    const char *class_name;
    unsigned fixed;     /* so many things, whatever the size */
    unsigned per_round; /* or so many in each round, of which the size sets the number */
    const Property *properties;
    size_t property_count;
} Kind;

#define DATA_NS "http://books.example.org/"
#define TERMS_NS DATA_NS "terms/"

extern const Kind kinds[KINDS];

#endif
