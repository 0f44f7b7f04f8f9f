/* What the commands that take SPARQL share: its text, its options, and running it. For the main
 * thread. */
#ifndef CLI_REQUEST_H
#define CLI_REQUEST_H

#include <septet.h>

#include "base/buffer.h"
#include "cli/command.h"

/* What the flags say about any query, match or dump. */
SeptetQueryOptions request_options(const Arguments *arguments);

/* Reads the text from -f, or else from the last operand, which follows the store. */
bool request_read(const Arguments *arguments, Buffer *text, Error *error);

typedef bool SyntaxCheck(SeptetStore *store, SeptetText text, const SeptetQueryOptions *options,
                         SeptetError **error);

/* All of --check. A store, if one is named, lends its prefixes. */
bool request_check(const Arguments *arguments, SyntaxCheck *check, Error *error);

/* Puts the snapshot of --at, if that was given, into the options. The caller frees it. */
bool request_snapshot(const Arguments *arguments, SeptetStore *store, SeptetQueryOptions *options,
                      Error *error);

/* Runs a query and prints its answer, or its plan. */
bool request_query(const Arguments *arguments, SeptetStore *store, Span text, Error *error);

/* Runs an update, and tells a terminal what it changed. */
bool request_update(const Arguments *arguments, SeptetStore *store, Span text, Error *error);

#endif
