#include <unistd.h>

#include "base/figure.h"
#include "cli/care.h"
#include "cli/report.h"
#include "cli/stores.h"

static bool run_compact(const Arguments *arguments, Error *error)
{
    SeptetStore *store = open_store(arguments, SEPTET_OPEN_WRITE, error);
    if (!store)
        return false;
    Caring caring;
    caring_begin(&caring, arguments);
    bool done = septet_compact(store, &caring.options, &caring.report, &caring.cause);
    septet_close(store);
    if (!caring_end(&caring, done, "the store is as it was", error))
        return false;
    if (isatty(STDERR_FILENO))
        report_note("compacted from %s to %s in %s", figure_bytes(caring.report.bytes_before).text,
                    figure_bytes(caring.report.bytes).text,
                    figure_time(progress_seconds(&caring.bar)).text);
    return true;
}

const Command compact_command = {
    .name = "compact",
    .operands = "STORE",
    .least = 1,
    .most = 1,
    .flags = FLAG(MEMORY),
    .summary = "merge everything and give space back",
    .examples = "septet compact books",
    .details = "Merges all segments into one, and gives back the space of deleted statements and\n"
               "of unused terms. Old revisions go, unless they have a tag. Queries may go on\n"
               "meanwhile. While it runs, it needs room for a second copy of the data.",
    .run = run_compact,
};
