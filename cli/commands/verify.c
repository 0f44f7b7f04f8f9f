#include <inttypes.h>

#include "base/figure.h"
#include "cli/care.h"
#include "cli/output.h"
#include "cli/stores.h"

static bool run_verify(const Arguments *arguments, Error *error)
{
    SeptetOpenOptions opening;
    if (!store_opening(arguments, &opening, error))
        return false;
    Caring caring;
    const SeptetCareReport *report = &caring.report;
    caring_begin(&caring, arguments);
    bool sound = septet_verify(arguments->operands[0], &opening, &caring.options, &caring.report,
                               &caring.cause);
    if (!caring_end(&caring, sound, "not all was checked", error))
        return false;
    Buffer text = {0};
    if (!arguments_have(arguments, FLAG_QUIET))
        buffer_printf(&text, "%s is sound at revision %" PRIu64 ": %s page%s in %s file%s\n",
                      arguments->operands[0], report->revision, figure_count(report->pages).text,
                      plural(report->pages), figure_count(report->files).text,
                      plural(report->files));
    return output_buffer(&text, error);
}

const Command verify_command = {
    .name = "verify",
    .operands = "STORE",
    .least = 1,
    .most = 1,
    .flags = FLAG(MEMORY),
    .summary = "check a store for damage",
    .examples = "septet verify books",
    .details = "Checks every checksum, the order of every index, that the seven agree, the\n"
               "dictionary, the log and the old revisions. It names the file and page of each\n"
               "damage, and then exits with 3. It writes nothing, and writes may go on.",
    .run = run_verify,
};
