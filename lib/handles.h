/* What lies behind the handles of include/septet.h, and what the files of lib/ share. Inside the
 * library a failure is an Error; each public function turns it into a SeptetError as it returns.
 * Any thread may call these. */
#ifndef LIB_HANDLES_H
#define LIB_HANDLES_H

#include <septet.h>

#include "query/execution.h"

struct SeptetStore {
    atomic_size_t references; /* the caller's, and one for each handle made from it */
    Store *store;
    char *temporary;         /* the folder to remove at the end, or NULL */
    Budget queries;          /* for all of them together, and the default for each */
    ExecutionOptions tuning; /* see lib/tuning.h */
};

struct SeptetSnapshot {
    SeptetStore *owner;
    Snapshot *snapshot;
};

struct SeptetCancel {
    Cancel cancel;
};

/* Returns its argument. septet_close lets go of it. */
SeptetStore *handle_retain(SeptetStore *store);

/* A reference to the chosen snapshot, which must be of that store, or else to the newest. */
Snapshot *handle_snapshot(SeptetStore *store, const SeptetSnapshot *chosen, Error *error);

/* How a function that makes a snapshot returns. It takes over `snapshot`, and NULL as a failure
 * before it. */
SeptetSnapshot *snapshot_handle_give(SeptetStore *store, Snapshot *snapshot, Error *cause,
                                     SeptetError **error);

/* `return give_error(&cause, error)` hands an error to the caller and gives false. */
#define give_error(cause, error) (error_export(cause, error), false)

void error_export(const Error *cause, SeptetError **error);

/* It borrows from `cause`. */
SeptetError error_view(const Error *cause);

/* Copies a caller's struct, of the size that it starts with, over a zeroed one of today's size.
 * `given` may be NULL. One from a later version is refused if it sets what this one lacks. */
bool options_import(void *own, size_t size, const void *given, Error *error);

/* Refuses flags from a later version too. */
bool flags_check(uint64_t flags, uint64_t known, Error *error);

/* A report that the caller wants must have its size set. */
bool report_check(const void *report, Error *error);

bool timeout_check(double seconds, Error *error);

/* What stops work that starts now. Both arguments may be zero. */
Cancel cancel_make(const SeptetCancel *flag, double timeout);

static inline Span span_of_text(SeptetText text)
{
    return (Span){text.data, text.size};
}

/* Its `data` is never NULL. */
static inline SeptetText text_of_span(Span span)
{
    return (SeptetText){span.size ? span.data : "", span.size};
}

#endif
