#include <inttypes.h>
#include <unistd.h>

#include "base/figure.h"
#include "cli/care.h"
#include "cli/report.h"
#include "cli/stores.h"

static bool run_backup(const Arguments *arguments, Error *error)
{
    SeptetStore *store = open_store(arguments, 0, error);
    if (!store)
        return false;
    Caring caring;
    caring_begin(&caring, arguments);
    bool done = septet_backup(store, arguments->operands[1], &caring.options, &caring.report,
                              &caring.cause);
    septet_close(store);
    if (!caring_end(&caring, done, "no backup was made", error))
        return false;
    if (isatty(STDERR_FILENO))
        report_note("copied revision %" PRIu64 ", %s, in %s", caring.report.revision,
                    figure_bytes(caring.report.bytes).text,
                    figure_time(progress_seconds(&caring.bar)).text);
    return true;
}

const Command backup_command = {
    .name = "backup",
    .operands = "STORE DIR",
    .least = 2,
    .most = 2,
    .flags = FLAG(MEMORY) | FLAGS_CLUSTER,
    .summary = "copy the newest revision to a new store",
    .examples = "septet backup books /mnt/backups/books-monday",
    .details = "Copies the newest revision, without older ones and tags, while writes go on. DIR\n"
               "must be new or empty. It becomes a store only when the copy is whole and synced,\n"
               "and every page is checked on the way.",
    .run = run_backup,
};
