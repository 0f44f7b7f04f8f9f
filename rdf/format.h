/* The formats in which RDF is read and written, and the names that they go by. Any thread may call
 * these. */
#ifndef RDF_FORMAT_H
#define RDF_FORMAT_H

#include "base/span.h"

typedef enum {
    FORMAT_UNKNOWN,
    FORMAT_NTRIPLES,
    FORMAT_NQUADS,
    FORMAT_TURTLE,
    FORMAT_TRIG,
    FORMAT_RDFXML,
    FORMAT_RDFA,
    FORMAT_COUNT,
} RdfFormat;

typedef struct {
    const char *name;           /* as --format takes it: "ntriples" */
    const char *title;          /* for messages: "N-Triples" */
    const char *endings[4];     /* without the dot, the usual one first; then NULL */
    const char *media_types[4]; /* likewise */
    bool graphs;                /* it can hold graph names */
    bool turtle_family;         /* rdf/syntax/parser.h reads it */
    bool by_line;               /* no statement goes past the end of its line */
    bool writable;
} FormatInfo;

const FormatInfo *format_info(RdfFormat format);

/* These take any letter case, and give FORMAT_UNKNOWN where nothing fits. */
RdfFormat format_from_path(Span path); /* by its last ending */

#endif
