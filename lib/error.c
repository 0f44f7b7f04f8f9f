/* From an Error to the SeptetError that a caller owns. */
#include "lib/handles.h"

#define SAME_STATUS(name) _Static_assert((int)SEPTET_##name == (int)STATUS_##name, #name)
SAME_STATUS(BAD_INPUT);
SAME_STATUS(BAD_USAGE);
SAME_STATUS(MISSING);
SAME_STATUS(LOCKED);
SAME_STATUS(DAMAGED);
SAME_STATUS(IO);
SAME_STATUS(LIMIT);
SAME_STATUS(NO_MEMORY);
SAME_STATUS(TIMEOUT);
SAME_STATUS(CANCELLED);
SAME_STATUS(IN_DOUBT);
SAME_STATUS(UNAVAILABLE);

typedef struct {
    SeptetError view;
    Error cause;
} OwnedError;

/* For when there is no memory for an error. It is never written to. */
static SeptetError no_memory = {SEPTET_NO_MEMORY, "out of memory", "", "", .excerpt = ""};

SeptetError error_view(const Error *cause)
{
    return (SeptetError){
        .status = (SeptetStatus)cause->status,
        .message = cause->message,
        .hint = cause->hint,
        .file = cause->file,
        .line = cause->line,
        .column = cause->column,
        .excerpt = cause->excerpt,
        .caret = cause->caret,
    };
}

void error_export(const Error *cause, SeptetError **error)
{
    if (!error)
        return;
    Error ignored;
    OwnedError *owned = NEW(OwnedError, NULL, &ignored);
    *error = owned ? &owned->view : &no_memory;
    if (owned) {
        owned->cause = *cause;
        owned->view = error_view(&owned->cause);
    }
}

void septet_error_free(SeptetError *error)
{
    if (error != &no_memory)
        memory_free(error);
}
