/* `septet shell`: reads queries and dot commands, from a terminal or a script, and answers each.
 *
 * A query runs once it is complete, unless the next line is at hand and carries it on, as LIMIT
 * does in a script or in pasted text. A ';' or an empty line ends it for certain, except that
 * after a ';' the next operation of an update, if it is at hand, joins the same request. For the
 * main thread.
 */
#ifndef CLI_SHELL_SHELL_H
#define CLI_SHELL_SHELL_H

#include <septet.h>

#include "base/arena.h"
#include "base/buffer.h"
#include "base/vector.h"
#include "cli/command.h"

typedef struct {
    Span name, iri;
} ShellPrefix;

typedef struct {
    SeptetStore *store;
    Arguments settings; /* the flags of the command line, as dot commands have changed them */
    VECTOR(ShellPrefix) prefixes; /* those of .prefix */
    Arena text;                   /* of the prefixes */
    bool timer;
    bool leaving;
} Shell;

/* A script goes on after an error, and ends with the status of the first. */
bool shell_run(SeptetStore *store, const Arguments *arguments, Error *error);

/* Runs one query or update under the shell's settings. */
bool shell_query(Shell *shell, Span query, Error *error);

#endif
