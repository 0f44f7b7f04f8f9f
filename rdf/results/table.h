/* Rows as an aligned table, for people. Private to rdf/results/.
 *
 * Rows are held back a page at a time to measure them. Columns only ever widen, and where they do
 * the heading is written again. Nothing is cut off: to fit a width, literals are folded. One thread
 * at a time may use each.
 */
#ifndef RDF_RESULTS_TABLE_H
#define RDF_RESULTS_TABLE_H

#include "rdf/results/results.h"

typedef struct TextTable TextTable;

/* The options must outlive it. */
TextTable *text_table_new(const ResultOptions *options, Buffer *out, Error *error);

/* One row, as numbers of terms. */
bool text_table_add(TextTable *table, const Term *terms, const uint32_t *cells, Error *error);

/* Writes what is held back, and the number of rows. */
void text_table_finish(TextTable *table);

/* Takes NULL. */
void text_table_free(TextTable *table);

#endif
