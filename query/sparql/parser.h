/* SPARQL 1.1 and 1.2, Query and Update: from text to algebra.
 *
 * The parser checks the grammar and the standard's rules on scope, grouping and blank nodes. A
 * fault is STATUS_BAD_INPUT with its line, column and excerpt; the caller adds the file. What it
 * returns borrows nothing from the text or the options. Any thread may call it.
 */
#ifndef QUERY_SPARQL_PARSER_H
#define QUERY_SPARQL_PARSER_H

#include "query/sparql/update.h"
#include "rdf/prefixes.h"

/* How deep brackets of any kind may lie inside each other. Past this, or past
 * ALGEBRA_MAX_HEIGHT, the status is STATUS_LIMIT. */
enum {
    SPARQL_MAX_NESTING = 200
};

/* All zeroes gives the defaults. */
typedef struct {
    Span base;                /* an absolute IRI, or empty */
    const Prefixes *prefixes; /* for those that the text does not declare */
    Budget *budget;           /* must outlive the result */
    bool syntax_only;         /* it will not be run, so it may call functions that Septet lacks */
} SparqlOptions;

Query *sparql_parse_query(Span text, const SparqlOptions *options, Error *error);
Update *sparql_parse_update(Span text, const SparqlOptions *options, Error *error);

/* Both take NULL. */
void query_destroy(Query *query);
void update_destroy(Update *update);

/* The keywords and the names of functions, from 0 on, and then NULL. For completion and hints. */
const char *sparql_keyword(size_t index);

#endif
