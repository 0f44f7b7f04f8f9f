/* A caller's flag and timeout, as what stops work inside. */
#include "lib/handles.h"

/* So that a deadline stays far from overflow: about thirty years. */
#define LONGEST_TIMEOUT 1e9

Cancel cancel_make(const SeptetCancel *flag, double timeout)
{
    int64_t span = (int64_t)(MIN(timeout, LONGEST_TIMEOUT) * SECOND);
    return (Cancel){.deadline = timeout > 0 ? clock_now() + span : 0,
                    .outer = flag ? &flag->cancel : NULL};
}

SeptetCancel *septet_cancel_new(SeptetError **error)
{
    Error cause;
    SeptetCancel *cancel = NEW(SeptetCancel, NULL, &cause);
    if (!cancel)
        error_export(&cause, error);
    return cancel;
}

void septet_cancel(SeptetCancel *cancel)
{
    cancel_request(&cancel->cancel);
}

void septet_cancel_reset(SeptetCancel *cancel)
{
    atomic_store(&cancel->cancel.requested, false);
}

void septet_cancel_free(SeptetCancel *cancel)
{
    memory_free(cancel);
}
