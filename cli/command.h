/* The commands, and a command line taken apart. Each command is one file under commands/ and one
 * line in the table in command.c. For the main thread. */
#ifndef CLI_COMMAND_H
#define CLI_COMMAND_H

#include "cli/flags.h"

typedef struct Command Command;

typedef struct {
    const Command *command; /* NULL only with --help or --version, or with no argument at all */
    const char *const *operands;
    size_t operand_count;
    FlagValue flags[FLAGS];
} Arguments;

struct Command {
    const char *name;
    const char *operands; /* as --help shows them */
    size_t least, most;   /* operands */
    FlagSet flags;        /* besides FLAGS_EVERYWHERE */
    unsigned formats;     /* the uses that --format is for; by default all of writing */
    const char *summary;
    const char *examples; /* a line each */
    const char *details;
    const char *surplus; /* the hint for too many operands; by default the usage */
    bool (*run)(const Arguments *arguments, Error *error);
};

extern const Command create_command, load_command, match_command, query_command, update_command,
    shell_command, dump_command, info_command;
extern const Command serve_command, cluster_command, node_command, keygen_command;
extern const Command log_command, tag_command, diff_command, revert_command, compact_command,
    backup_command, verify_command, repair_command;
extern const Command completion_command, manual_command;

/* In the order of --help, and then NULL. */
extern const Command *const commands[];

/* `words` are those after the program's name. It gathers the operands at their start. */
bool arguments_parse(char **words, size_t count, Arguments *arguments, Error *error);

static inline bool arguments_have(const Arguments *arguments, Flag flag)
{
    return arguments->flags[flag].given;
}

/* Fails if both flags were given. */
bool arguments_exclude(const Arguments *arguments, Flag one, Flag other, Error *error);

/* Fails with `problem`, and the command's usage as the hint. */
bool arguments_refuse(const Arguments *arguments, const char *problem, Error *error);

#endif
