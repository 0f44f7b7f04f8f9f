#include "cli/care.h"
#include "cli/output.h"
#include "cli/stores.h"

static bool run_repair(const Arguments *arguments, Error *error)
{
    SeptetOpenOptions opening;
    if (!store_opening(arguments, &opening, error))
        return false;
    Caring caring;
    caring_begin(&caring, arguments);
    if (arguments_have(arguments, FLAG_DISCARD))
        caring.options.flags = SEPTET_REPAIR_DISCARD;
    bool sound = septet_repair(arguments->operands[0], &opening, &caring.options, &caring.report,
                               &caring.cause);
    if (!caring_end(&caring, sound,
                    caring.report.mended ? "what is named above is done" : "the store is as it was",
                    error))
        return false;
    Buffer text = {0};
    if (!arguments_have(arguments, FLAG_QUIET))
        buffer_printf(&text, "%s is sound%s\n", arguments->operands[0],
                      caring.report.mended ? " again" : ", and needed no repair");
    return output_buffer(&text, error);
}

const Command repair_command = {
    .name = "repair",
    .operands = "STORE",
    .least = 1,
    .most = 1,
    .flags = FLAG(DISCARD) | FLAG(MEMORY),
    .summary = "rebuild damaged indexes from the sound ones",
    .examples = "septet repair books\n"
                "septet repair books --discard",
    .details = "Rebuilds a damaged or missing index from a sound one, and the dictionary's index\n"
               "from its terms. It says what it cannot save, and then exits with 3. It throws\n"
               "nothing away unless --discard is given.",
    .run = run_repair,
};
