#include "cli/stores.h"

static bool run_create(const Arguments *arguments, Error *error)
{
    SeptetStore *store = open_store(arguments, SEPTET_OPEN_NEW, error);
    if (!store)
        return false;
    septet_close(store);
    return true;
}

const Command create_command = {
    .name = "create",
    .operands = "STORE",
    .least = 1,
    .most = 1,
    .summary = "make an empty store",
    .examples = "septet create books",
    .details = "Makes an empty store where there is nothing, or an empty folder.\n"
               "'septet load' makes one too when it is needed.",
    .run = run_create,
};
