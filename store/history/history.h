/* History: the revisions that a store keeps, by number or by tag. past.h has the rule.
 *
 * A revision is named by a string: its number, or a tag; NULL is the newest. All kept revisions
 * give a term the same id, and the dictionary of each has the terms of those before it.
 *
 * Any plain thread may call these functions. Those that only read work in any process, beside a
 * live writer.
 */
#ifndef STORE_HISTORY_HISTORY_H
#define STORE_HISTORY_HISTORY_H

#include "store/history/past.h"
#include "store/store.h"
#include "store/write/replay.h"

typedef struct {
    VECTOR(Revision) revisions; /* ascending, and without `graphs`, `terms` and `bytes` */
    Past past;                  /* for the tags */
} History;

/* The caller frees the history, also after a failure. */
bool history_list(Store *store, History *history, Error *error);
void history_free(History *history);

/* Opens `count` revisions, all or none, as the store keeps them at one moment. One that is not
 * kept gives STATUS_MISSING. */
bool history_open(Store *store, const char *const *names, size_t count, Snapshot **snapshots,
                  Error *error);

bool history_tag(Store *store, const char *tag, const char *revision, uint64_t *number,
                 Error *error);
bool history_delete_tag(Store *store, const char *tag, Error *error);

/* For the files of store/ */

/* What a store keeps at one moment. */
typedef struct {
    const Site *site;
    Tail tail;
    Past past;
    uint64_t newest;
} HistoryView;

/* The caller frees the view, also after a failure. Unless it has the writer, files of old
 * revisions may go at any time. */
bool history_view(Store *store, HistoryView *view, Error *error);
void history_view_free(HistoryView *view);
Snapshot *history_view_open(const HistoryView *view, uint64_t number, Error *error);

/* Gives a draft that is about to be published its past: the one that it has been given, or else
 * that of the last manifest, with a chapter for the revisions that the draft leaves behind. */
bool history_advance(Snapshot *draft, const Tail *covered, const Site *site, Error *error);

#endif
