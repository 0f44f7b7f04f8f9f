#include "store/history/history.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/nearest.h"
#include "store/history/chapter.h"
#include "store/internal.h"

#define DIGITS "0123456789"
#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"

/* Views */

bool history_view(Store *store, HistoryView *view, Error *error)
{
    *view = (HistoryView){.site = store_site(store)};
    if (!store_tail(store, &view->tail, error))
        return false;
    const Snapshot *base = view->tail.base;
    view->newest = base->revision.number + view->tail.records.count;
    return past_decode(buffer_span(&base->past), view->site->folder, &view->past, error);
}

void history_view_free(HistoryView *view)
{
    tail_free(&view->tail);
    past_free(&view->past);
}

typedef bool ViewWork(const HistoryView *view, void *context, Error *error);

/* A writer may remove old files while they are being opened. It has then replaced the manifest, so
 * damage counts only if the past is still the same. */
static bool with_view(Store *store, ViewWork *work, void *context, Error *error)
{
    HistoryView view, last = {0};
    bool ok, again;
    do {
        bool seen = history_view(store, &view, error);
        bool news = seen && (!last.tail.base || !span_equal(buffer_span(&last.tail.base->past),
                                                            buffer_span(&view.tail.base->past)));
        ok = news && work(&view, context, error);
        again = news && !ok && error->status == STATUS_DAMAGED;
        history_view_free(&last);
        last = view;
    } while (again);
    history_view_free(&last);
    return ok;
}

static bool is_kept(const HistoryView *view, uint64_t number)
{
    const Past *past = &view->past;
    return (number >= past_horizon(past, view->newest) || past_has_tag(past, number, number)) &&
           (number >= view->tail.base->revision.number || past_find_chapter(past, number));
}

/* Naming */

static bool refuse_gone(const HistoryView *view, uint64_t number, Error *error)
{
    const Past *past = &view->past;
    uint64_t recent = past_horizon(past, view->newest);
    while (recent < view->newest && !is_kept(view, recent))
        recent++;
    uint64_t oldest = past->tags.count ? MIN(past->tags.items[0].revision, recent) : recent;
    char untagged[80] = "";
    if (oldest < recent)
        snprintf(untagged, sizeof untagged, ", which has a tag; the recent ones start at %" PRIu64,
                 recent);
    error_set(error, STATUS_MISSING,
              "revision %" PRIu64 " is gone: the oldest one kept is %" PRIu64 "%s", number, oldest,
              untagged);
    error_hint(error,
               "'septet log' lists those that are kept, and 'septet tag' keeps one for good");
    return false;
}

static bool refuse_tag(const Past *past, const char *name, Error *error)
{
    Nearest nearest = {.wanted = span_of(name)};
    for (size_t i = 0; i < past->tags.count; i++)
        nearest_offer(&nearest, past->tags.items[i].name);
    error_set(error, STATUS_MISSING, "there is no tag '%.*s'", SPAN_FORMAT(nearest.wanted));
    if (nearest_is_close(&nearest))
        error_hint(error, "did you mean %.*s?", SPAN_FORMAT(nearest.best));
    else
        error_hint(error, "'septet log' lists the revisions, with their numbers and tags");
    return false;
}

static bool resolve(const HistoryView *view, const char *name, uint64_t *number, Error *error)
{
    *number = view->newest;
    if (!name)
        return true;
    if (!*name || name[strspn(name, DIGITS)]) {
        const Tag *tag = past_find_tag(&view->past, span_of(name));
        if (!tag)
            return refuse_tag(&view->past, name, error);
        *number = tag->revision;
    } else {
        *number = strtoull(name, NULL, 10);
    }
    if (*number > view->newest)
        return fail(error, STATUS_MISSING, "there is no revision %.40s: the newest is %" PRIu64,
                    name, view->newest);
    return is_kept(view, *number) || refuse_gone(view, *number, error);
}

/* Opening */

static Snapshot *replay_to(Snapshot *base, const Records *records, uint64_t number,
                           const Site *site, Error *error)
{
    size_t count = number - base->revision.number;
    return count ? replay(base, records->items, count, site, error) : snapshot_retain(base);
}

Snapshot *history_view_open(const HistoryView *view, uint64_t number, Error *error)
{
    const Tail *tail = &view->tail;
    if (number >= tail->base->revision.number)
        return replay_to(tail->base, &tail->records, number, view->site, error);
    const PastChapter *listed = past_find_chapter(&view->past, number);
    if (!listed) {
        refuse_gone(view, number, error);
        return NULL;
    }
    Chapter chapter;
    Snapshot *base = chapter_read(view->site, listed, &chapter, error)
                         ? snapshot_open(&chapter.manifest, view->site, tail->base, error)
                         : NULL;
    Snapshot *snapshot = base ? replay_to(base, &chapter.records, number, view->site, error) : NULL;
    snapshot_release(base);
    chapter_free(&chapter);
    if (!snapshot && (error->status == STATUS_MISSING || error->status == STATUS_DAMAGED)) {
        error->status = STATUS_DAMAGED;
        error_wrap(error, "revision %" PRIu64 " is damaged", number);
    }
    return snapshot;
}

typedef struct {
    const char *const *names;
    size_t count;
    Snapshot **snapshots;
} Opening;

static bool open_all(const HistoryView *view, void *context, Error *error)
{
    const Opening *opening = context;
    size_t done = 0;
    for (uint64_t number; done < opening->count; done++)
        if (!resolve(view, opening->names[done], &number, error) ||
            !(opening->snapshots[done] = history_view_open(view, number, error)))
            break;
    if (done == opening->count)
        return true;
    while (done > 0)
        snapshot_release(opening->snapshots[--done]);
    return false;
}

bool history_open(Store *store, const char *const *names, size_t count, Snapshot **snapshots,
                  Error *error)
{
    return with_view(store, open_all, &(Opening){names, count, snapshots}, error);
}

/* Listing */

static bool list_from(const HistoryView *view, Revision revision, const Records *records,
                      History *history, Error *error)
{
    for (size_t i = 0;; i++) {
        if (is_kept(view, revision.number) && !vector_push(&history->revisions, revision, error))
            return false;
        if (i == records->count)
            return true;
        const Record *record = records->items[i];
        revision = (Revision){.number = record->head.revision,
                              .time = record->head.time,
                              .quads = revision.quads + record->added - record->removed,
                              .added = record->added,
                              .removed = record->removed};
    }
}

static bool list_all(const HistoryView *view, void *context, Error *error)
{
    History *history = context;
    const Snapshot *base = view->tail.base;
    history->revisions.count = 0;
    bool ok = true;
    for (size_t i = 0; ok && i < view->past.chapters.count; i++) {
        Chapter chapter;
        ok = chapter_read(view->site, &view->past.chapters.items[i], &chapter, error) &&
             list_from(view, chapter.manifest.revision, &chapter.records, history, error);
        chapter_free(&chapter);
    }
    return ok && list_from(view, base->revision, &view->tail.records, history, error) &&
           past_decode(buffer_span(&base->past), view->site->folder, &history->past, error);
}

bool history_list(Store *store, History *history, Error *error)
{
    *history = (History){0};
    return with_view(store, list_all, history, error);
}

void history_free(History *history)
{
    vector_free(&history->revisions);
    past_free(&history->past);
}

/* Tags */

static bool check_tag(const char *tag, Error *error)
{
    size_t size = strspn(tag, LETTERS DIGITS "_-.");
    if (strspn(tag, LETTERS) && !tag[size] && size <= PAST_MAX_TAG_SIZE)
        return true;
    error_set(error, STATUS_BAD_USAGE, "'%.*s' cannot be a tag", SPAN_FORMAT(span_of(tag)));
    error_hint(error, "start with a letter, and use up to %d letters, digits, '_', '-' and '.'",
               PAST_MAX_TAG_SIZE);
    return false;
}

static bool add_tag(HistoryView *view, const char *tag, uint64_t number, Error *error)
{
    const Tag *known = past_find_tag(&view->past, span_of(tag));
    if (!known)
        return past_add_tag(&view->past, span_of(tag), number, error);
    if (known->revision == number)
        return true;
    error_set(error, STATUS_BAD_USAGE, "the tag %s is taken, by revision %" PRIu64, tag,
              known->revision);
    error_hint(error, "to move it, first delete it: septet tag STORE %s --delete", tag);
    return false;
}

static bool remove_tag(HistoryView *view, const char *tag, Error *error)
{
    const Tag *known = past_find_tag(&view->past, span_of(tag));
    if (!known)
        return refuse_tag(&view->past, tag, error);
    past_remove_tag(&view->past, known);
    return true;
}

/* Adds a tag, or deletes it if there is no `number` to give. */
static bool edit_tags(Store *store, const char *tag, const char *revision, uint64_t *number,
                      Error *error)
{
    Snapshot *draft = store_begin_write(store, error);
    if (!draft)
        return false;
    HistoryView view;
    bool ok =
        history_view(store, &view, error) &&
        (number ? resolve(&view, revision, number, error) && add_tag(&view, tag, *number, error)
                : remove_tag(&view, tag, error)) &&
        past_encode(&view.past, &draft->past, error) && store_publish(store, draft, error);
    history_view_free(&view);
    store_end_write(store, draft);
    return ok;
}

bool history_tag(Store *store, const char *tag, const char *revision, uint64_t *number,
                 Error *error)
{
    return check_tag(tag, error) && edit_tags(store, tag, revision, number, error);
}

bool history_delete_tag(Store *store, const char *tag, Error *error)
{
    return edit_tags(store, tag, NULL, NULL, error);
}

/* Publishing */

bool history_advance(Snapshot *draft, const Tail *covered, const Site *site, Error *error)
{
    const Snapshot *base = covered->base;
    uint64_t first = base->revision.number, newest = draft->revision.number;
    Past past;
    bool ok = past_decode(buffer_span(draft->past.size ? &draft->past : &base->past), site->folder,
                          &past, error);
    /* The draft itself stands for the last commit. */
    if (ok && first < newest && past.oldest < newest)
        ok = chapter_append(site, &past, base, covered->records.items,
                            MIN(covered->records.count, newest - first - 1), error);
    past_forget(&past, newest);
    ok = ok && past_encode(&past, &draft->past, error);
    past_free(&past);
    return ok;
}
