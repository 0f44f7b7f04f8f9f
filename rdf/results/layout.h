/* A format whose rows are made of fixed text and of terms that read the same in any row. Private
 * to rdf/results/. */
#ifndef RDF_RESULTS_LAYOUT_H
#define RDF_RESULTS_LAYOUT_H

#include "rdf/results/results.h"

typedef struct {
    void (*head)(Buffer *out, const ResultOptions *options); /* may be NULL */
    void (*label)(Buffer *out, Span name); /* what comes before a column's terms; may be NULL */
    bool (*term)(Buffer *out, const Term *term, const ResultOptions *options, Error *error);
    Span between_rows, row_start, between_cells, row_end;
    bool omits_unbound; /* or else such a cell is there, and empty */
    Span tail;
    Span no, yes; /* the whole answer of an ASK */
} Layout;

extern const Layout json_layout, xml_layout, csv_layout, tsv_layout, nquads_layout;

#endif
