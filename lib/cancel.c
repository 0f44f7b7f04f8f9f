#include "lib/handles.h"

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
