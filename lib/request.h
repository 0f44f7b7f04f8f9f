/* What queries and updates make of a caller's SeptetQueryOptions. Any thread may call these. */
#ifndef LIB_REQUEST_H
#define LIB_REQUEST_H

#include "lib/handles.h"
#include "query/answer/bind.h"
#include "query/sparql/parser.h"

/* Takes in the caller's options. */
bool query_options_import(SeptetQueryOptions *options, const SeptetQueryOptions *given,
                          Error *error);

/* `snapshot` lends its prefixes, and may be NULL. */
bool request_reading(const SeptetQueryOptions *options, const Snapshot *snapshot, Budget *budget,
                     SparqlOptions *own, Error *error);

/* Puts the name of the text into an error that has a place in it. */
void request_name_text(const SeptetQueryOptions *options, Error *error);

/* The parameters and the graphs, with copies of their text in the arena. */
bool request_bindings(const SeptetQueryOptions *options, Arena *arena, Bindings *bindings,
                      Error *error);

/* Sets the budget's limit too. */
ExecutionOptions request_execution(SeptetStore *store, const SeptetQueryOptions *options,
                                   Budget *budget, const Cancel *cancel);

#endif
