#include "cli/request.h"

static bool run_update(const Arguments *arguments, Error *error)
{
    if (arguments_have(arguments, FLAG_CHECK))
        return request_check(arguments, septet_check_update, error);
    error_set(error, STATUS_BAD_USAGE, "this version checks updates, but does not run them");
    error_hint(error, "check the syntax with --check, or add data with 'septet load'");
    return false;
}

const Command update_command = {
    .name = "update",
    .operands = "--check TEXT|-f FILE",
    .most = 2,
    .flags = FLAG(FILE) | FLAG(BASE) | FLAG(CHECK),
    .summary = "check the syntax of a SPARQL update",
    .examples = "septet update --check -f changes.ru",
    .details = "Checks the syntax of a SPARQL update, and prints nothing if it is sound.",
    .run = run_update,
};
