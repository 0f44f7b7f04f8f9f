/* Revisions, tags, diffs and reverts, for a caller. */
#include "store/history/history.h"

#include "lib/care.h"
#include "store/history/patch.h"

typedef struct {
    SeptetHistory history;
    History own; /* its past's arena holds the rest */
} OwnedHistory;

static bool export_history(OwnedHistory *owned, Error *error)
{
    Past *past = &owned->own.past;
    size_t count = owned->own.revisions.count;
    SeptetRevision *revisions = arena_alloc(&past->arena, count, sizeof *revisions, error);
    const SeptetRevision **list = arena_alloc(&past->arena, count, sizeof(void *), error);
    const char **tags = arena_alloc(&past->arena, past->tags.count, sizeof *tags, error);
    if (!revisions || !list || !tags)
        return false;
    for (size_t i = 0; i < past->tags.count; i++)
        tags[i] = past->tags.items[i].name.data;
    for (size_t i = 0; i < count; i++) {
        const Revision *revision = &owned->own.revisions.items[count - 1 - i];
        size_t first = past_seek_tag(past, revision->number);
        revisions[i] = (SeptetRevision){
            .number = revision->number,
            .time = (double)revision->time / SECOND,
            .triples = revision->quads,
            .added = revision->added,
            .removed = revision->removed,
            .tag_count = past_seek_tag(past, revision->number + 1) - first,
            .tags = tags + first,
        };
        list[i] = &revisions[i];
    }
    owned->history = (SeptetHistory){count, list};
    return true;
}

SeptetHistory *septet_history(SeptetStore *store, SeptetError **error)
{
    Error cause;
    OwnedHistory *owned = NEW(OwnedHistory, NULL, &cause);
    if (owned && history_list(store->store, &owned->own, &cause) && export_history(owned, &cause))
        return &owned->history;
    septet_history_free((SeptetHistory *)owned);
    error_export(&cause, error);
    return NULL;
}

void septet_history_free(SeptetHistory *history)
{
    if (history)
        history_free(&((OwnedHistory *)history)->own);
    memory_free(history);
}

SeptetSnapshot *septet_snapshot_at(SeptetStore *store, const char *revision, SeptetError **error)
{
    if (!revision)
        return septet_snapshot(store, error);
    Error cause;
    Snapshot *snapshot;
    bool opened = history_open(store->store, &revision, 1, &snapshot, &cause);
    return snapshot_handle_give(store, opened ? snapshot : NULL, &cause, error);
}

bool septet_tag(SeptetStore *store, const char *name, const char *revision, uint64_t *number,
                SeptetError **error)
{
    Error cause;
    uint64_t tagged;
    if (!history_tag(store->store, name ? name : "", revision, &tagged, &cause))
        return give_error(&cause, error);
    if (number)
        *number = tagged;
    return true;
}

bool septet_tag_delete(SeptetStore *store, const char *name, SeptetError **error)
{
    Error cause;
    return history_delete_tag(store->store, name ? name : "", &cause) || give_error(&cause, error);
}

typedef struct {
    SeptetWrite *write;
    void *sink;
} CallerSink;

static bool write_to_caller(void *context, Span bytes, Error *error)
{
    const CallerSink *caller = context;
    return caller->write(caller->sink, text_of_span(bytes)) ||
           fail(error, STATUS_CANCELLED, "cancelled");
}

bool septet_diff(SeptetStore *store, const char *from, const char *to, SeptetWrite *write,
                 void *sink, const SeptetCareOptions *options, SeptetError **error)
{
    Error cause;
    Care care;
    bool done = care_begin(&care, options, 0, NULL, &cause) &&
                patch_write(store->store, from, to, write_to_caller, &(CallerSink){write, sink},
                            &care.job, &cause);
    care_end(&care, NULL);
    return done || give_error(&cause, error);
}

bool septet_revert(SeptetStore *store, const char *revision, const SeptetCareOptions *options,
                   SeptetCommitReport *report, SeptetError **error)
{
    Error cause;
    Care care;
    CommitReport own;
    bool done = care_begin(&care, options, 0, report, &cause) &&
                patch_revert(store->store, revision ? revision : "", &care.job, &own, &cause);
    care_end(&care, NULL);
    if (!done)
        return give_error(&cause, error);
    if (report) {
        SeptetCommitReport whole = {report->size, own.revision, own.added, own.removed};
        memcpy(report, &whole, MIN(report->size, sizeof whole));
    }
    return true;
}
