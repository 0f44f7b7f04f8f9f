/* What an open transaction has changed so far. */
#include "store/history/difference.h"
#include "store/write/stand.h"

static bool tally(void *context, const DifferenceRows *rows, Error *error)
{
    (void)error;
    CommitReport *report = context;
    for (size_t row = 0; row < rows->count; row++)
        ++*(difference_adds(rows, row) ? &report->added : &report->removed);
    return true;
}

bool transaction_count(Transaction *transaction, CommitReport *report, bool *changed, Error *error)
{
    const Writer *writer = transaction->writer;
    *report = (CommitReport){transaction->revision};
    const Snapshot *now = transaction_view(transaction, error);
    Snapshot *before =
        now ? write_buffer_snapshot_at(writer->buffer, transaction->revision, error) : NULL;
    if (!before)
        return false;
    Job job = {.options.cancel = transaction->cancel, .budget.limit = SIZE_MAX};
    Difference difference;
    bool ok = difference_make(&before->segments, &now->segments, &difference, error) &&
              (!difference.rows || difference_visit(&difference, store_stage(writer->store), &job,
                                                    tally, report, error));
    *changed = report->added || report->removed || !snapshot_same_prefixes(before, now);
    difference_free(&difference);
    snapshot_release(before);
    return ok;
}
