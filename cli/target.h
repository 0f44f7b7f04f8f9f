/* Keeps the files that flags name for writing off what the command reads, and out of any store. For
 * the main thread. */
#ifndef CLI_TARGET_H
#define CLI_TARGET_H

#include "cli/command.h"

bool targets_check(const Arguments *arguments, Error *error);

#endif
