/* The text of --help, made from the tables of commands and flags. Any thread may call it. */
#ifndef CLI_HELP_H
#define CLI_HELP_H

#include "base/buffer.h"
#include "cli/command.h"

/* For one command, or for the whole program if it is NULL. */
void help_write(Buffer *text, const Command *command);

#endif
