/* From a command's first operand to an open store, with advice where it is something else. For the
 * main thread. */
#ifndef CLI_STORES_H
#define CLI_STORES_H

#include <septet.h>

#include "cli/command.h"

/* Whether an operand is a file or "-", rather than a store. */
bool is_data(const char *operand);

/* Whether the folder opens as a store. */
bool is_store(const char *path);

/* `flags` are those of SeptetOpenOptions. */
SeptetStore *open_store(const Arguments *arguments, uint64_t flags, Error *error);

/* For a command that leaves the opening to the library. */
bool store_opening(const Arguments *arguments, SeptetOpenOptions *options, Error *error);

/* Opens a store just to list its revisions. */
SeptetHistory *open_history(const Arguments *arguments, Error *error);

/* Opens a store for reading, or loads a file (or "-") into a temporary one. */
SeptetStore *open_store_or_file(const Arguments *arguments, Error *error);

#endif
