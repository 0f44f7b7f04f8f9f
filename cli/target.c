#include "cli/target.h"

#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/os.h"
#include "cli/stores.h"

static bool is_same_file(const char *one, const char *other)
{
    Error ignored;
    OsInfo a, b;
    return other && os_info(one, &a, &ignored) && a.kind == OS_FILE &&
           os_info(other, &b, &ignored) && os_same_file(&a, &b);
}

static bool is_input(const Arguments *arguments, const char *path)
{
    for (size_t i = 0; i < arguments->operand_count; i++)
        if (is_same_file(path, arguments->operands[i]))
            return true;
    return is_same_file(path, arguments->flags[FLAG_FILE].text);
}

static bool lies_in_store(const char *path)
{
    char real[PATH_MAX];
    if (!realpath(path, real))
        snprintf(real, sizeof real, "%s", path);
    return is_store(dirname(real));
}

bool targets_check(const Arguments *arguments, Error *error)
{
    static const Flag flags[] = {FLAG_OUTPUT, FLAG_SKIPPED, FLAG_ACCESS_LOG};
    for (size_t i = 0; i < COUNT_OF(flags); i++) {
        const char *path = arguments->flags[flags[i]].text, *name = flag_info[flags[i]].name;
        if (!path || (flags[i] == FLAG_OUTPUT && strcmp(path, "-") == 0))
            continue;
        if (is_input(arguments, path))
            error_set(error, STATUS_BAD_USAGE, "%s would overwrite the input %s", name, path);
        else if (lies_in_store(path))
            error_set(error, STATUS_BAD_USAGE, "%s would write %s into a store", name, path);
        else
            continue;
        error_hint(error, "name a file somewhere else");
        return false;
    }
    return true;
}
