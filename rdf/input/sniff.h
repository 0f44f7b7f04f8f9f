/* What the start of a document shows it to be. Any thread may call this. */
#ifndef RDF_INPUT_SNIFF_H
#define RDF_INPUT_SNIFF_H

#include "rdf/format.h"

/* Something that is known, and cannot be read. */
typedef struct {
    const char *what; /* "JSON-LD" */
    const char *hint; /* or NULL */
    bool holds_rdf;   /* so to pass over it would leave data out */
} Foreign;

/* All zeros where nothing is recognized. */
typedef struct {
    /* The widest that fits: N-Quads for N-Triples, TriG for Turtle, RDFa for any HTML. */
    RdfFormat format;
    /* The format is a guess: XML that does not name RDF's namespace, HTML without RDFa's
     * attributes, lines of which only some are statements. */
    bool doubtful;
    bool blank; /* only white space and comments */
    const Foreign *foreign;
} Sniff;

/* Unless it is the `whole` document, `start` may end anywhere. */
Sniff sniff(Span start, bool whole);

#endif
