#include "cli/shell/shell.h"
#include "cli/stores.h"

static bool run_shell(const Arguments *arguments, Error *error)
{
    SeptetStore *store = open_store_or_file(arguments, error);
    bool done = store && shell_run(store, arguments, error);
    septet_close(store);
    return done;
}

const Command shell_command = {
    .name = "shell",
    .operands = "STORE",
    .least = 1,
    .most = 1,
    .flags = FLAGS_CLUSTER | FLAG(FORMAT) | FLAG(BASE) | FLAG(UNION) | FLAG(TIMEOUT) |
             FLAG(MEMORY) | FLAG(DURABILITY) | FLAG(GUARD_FORMULAS),
    .summary = "type queries and updates, with history and completion",
    .examples = "septet shell books\n"
                "septet shell data.ttl\n"
                "septet shell books --format csv < queries.rq",
    .details = "Reads queries and updates, and runs each as soon as it is complete. Tab\n"
               "completes keywords, prefixes and predicates. Ctrl-C cancels, and Ctrl-D leaves.\n"
               "'.help' lists the shell's own commands.\n\n"
               "Formats: those of 'septet query'.",
    .run = run_shell,
};
