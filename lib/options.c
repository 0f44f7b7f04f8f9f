/* How a program and a library of different versions understand each other. */
#include "lib/handles.h"

/* Far more than any struct will ever have, so that a size that was never set is noticed. */
enum {
    LARGEST_OPTIONS = 4096
};

const char *septet_version(void)
{
    return SEPTET_VERSION;
}

static bool refuse_as_newer(Error *error)
{
    return fail(error, STATUS_BAD_USAGE, "the options ask for something that Septet %s lacks",
                SEPTET_VERSION);
}

bool options_import(void *own, size_t size, const void *given, Error *error)
{
    memset(own, 0, size);
    if (!given)
        return true;
    size_t given_size = *(const size_t *)given;
    if (!given_size || given_size > LARGEST_OPTIONS || given_size % sizeof(size_t))
        return fail(error, STATUS_BAD_USAGE, "the field `size` must be the size of its struct");
    for (size_t i = size; i < given_size; i++)
        if (((const char *)given)[i])
            return refuse_as_newer(error);
    memcpy(own, given, MIN(size, given_size));
    return true;
}

bool flags_check(uint64_t flags, uint64_t known, Error *error)
{
    return !(flags & ~known) || refuse_as_newer(error);
}

bool report_check(const void *report, Error *error)
{
    return !report || *(const size_t *)report ||
           fail(error, STATUS_BAD_USAGE, "the field `size` must be the size of its struct");
}

bool timeout_check(double seconds, Error *error)
{
    return seconds >= 0 || fail(error, STATUS_BAD_USAGE, "the timeout is below zero");
}
