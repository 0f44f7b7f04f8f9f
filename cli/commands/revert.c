#include "cli/care.h"
#include "cli/report.h"
#include "cli/stores.h"

static bool run_revert(const Arguments *arguments, Error *error)
{
    SeptetStore *store = open_store(arguments, SEPTET_OPEN_WRITE, error);
    if (!store)
        return false;
    Caring caring;
    SeptetCommitReport report = {sizeof report};
    caring_begin(&caring, arguments);
    bool done =
        septet_revert(store, arguments->operands[1], &caring.options, &report, &caring.cause);
    septet_close(store);
    if (!caring_end(&caring, done, "the store is as it was", error))
        return false;
    report_commit(&report);
    return true;
}

const Command revert_command = {
    .name = "revert",
    .operands = "STORE REV",
    .least = 2,
    .most = 2,
    .flags = FLAG(MEMORY) | FLAG(DURABILITY),
    .summary = "make a new revision that equals an old one",
    .examples = "septet revert books 41\n"
                "septet revert books first-edition",
    .details = "Commits a new revision with just the statements of an old one, which is a number\n"
               "or a tag. The revisions between stay, so a revert can be reverted too.",
    .run = run_revert,
};
