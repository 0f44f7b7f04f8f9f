#include "cli/report.h"
#include "cli/stores.h"

static bool run_keygen(const Arguments *arguments, Error *error)
{
    SeptetError *cause;
    if (!septet_keygen(arguments->operands[0], &cause))
        return fail_from(cause, error);
    report_note(
        "nodes need node.secret and client.public; clients need client.secret and node.public");
    return true;
}

const Command keygen_command = {
    .name = "keygen",
    .operands = "DIR",
    .least = 1,
    .most = 1,
    .summary = "make the keys of a cluster",
    .examples = "septet keygen keys",
    .details = "Writes a pair of keys for the nodes and a pair for their clients. With --keys DIR\n"
               "on both sides, all traffic is encrypted and each side checks the other's key.",
    .run = run_keygen,
};
