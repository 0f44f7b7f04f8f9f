/* Runs a parsed SPARQL Update request in a transaction.
 *
 * Each operation sees those before it. What it writes streams into the transaction, so an operation
 * of any size takes no more memory than its pattern does as a query. A graph exists while it holds
 * a triple. It runs on the caller's thread, which it blocks.
 */
#ifndef QUERY_UPDATE_UPDATE_H
#define QUERY_UPDATE_UPDATE_H

#include "query/execution.h"
#include "query/sparql/update.h"
#include "store/write/transaction.h"

/* What an update is run on. */
typedef struct {
    Store *store;
    Transaction *transaction;
    ExecutionOptions options;
    size_t load_memory; /* for each LOAD; 0 for the loader's default */
    bool reads_files;   /* LOAD may follow a file: IRI */
} UpdateSite;

/* After a failure the transaction holds a part of the request, and the caller rolls that back. */
bool update_run(const UpdateSite *site, const Update *update, Error *error);

#endif
