/* Readers of the formats for results. They share no code with Septet's writers. Each fills empty
 * rows, and gives STATUS_BAD_INPUT for a text that is not in its format. */
#ifndef TESTS_QUERY_RESULTS_H
#define TESTS_QUERY_RESULTS_H

#include "rdf/prefixes.h"
#include "tests/query/rows.h"

typedef bool ResultReader(Span text, Rows *rows, Error *error);

ResultReader results_read_xml, results_read_json, results_read_tsv, results_read_csv;

/* Lines of Turtle terms under a line of variables: TSV with another separator, with prefixes, and
 * with spaces allowed around a cell. */
bool results_read_lines(Span text, char separator, const Prefixes *prefixes, Rows *rows,
                        Error *error);

/* Takes what stands before the next separator, or all, from `*text`, and the separator too. */
Span text_take_until(Span *text, char separator);

#endif
