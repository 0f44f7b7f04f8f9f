/* A reader decodes one batch of groups while the pages of the next are on their way. */
#include "isam/reader.h"

#include "isam/isam.h"
#include "isam/leaf.h"
#include "isam/match.h"
#include "isam/selector.h"

enum {
    READ_AHEAD_SIZE = 256 * KIB,
    ROOMY_BUDGET = 512 * MIB, /* with so much room, it is twice that */
    READ_AHEAD_GROWTH = 4,
};

typedef enum {
    READER_STOPPED,
    READER_READING,
    READER_FAILED,
} ReaderState;

struct IsamReader {
    Actor actor;
    Wake wake;
    ReaderState state;
    bool waiting; /* the owner has been told READ_WAITING */
    ReadCounters counters;

    IsamCursor *cursor;
    bool asking;   /* a request is under way */
    bool outdated; /* it is for a match that has been dropped, whose keys are in `old_keys` */
    bool has_more; /* the cursor has pages that have not been asked for */
    size_t pages;  /* how many the last request was for */
    Buffer keys, old_keys;

    Sieve sieve;
    Batch current, next;
    size_t entered;    /* groups of `current` */
    size_t ask_after;  /* so many of them */
    uint64_t batches;  /* of this match */
    Selector selector; /* reads the last group that was entered */
    Error failure;
};

static size_t most_pages(const IsamReader *reader)
{
    size_t size = (size_t)READ_AHEAD_SIZE << (budget_room(reader->keys.budget) >= ROOMY_BUDGET);
    return size / pfs_page_size(isam_pfs(reader->sieve.index.server));
}

/* A key's rows often cross one page edge, and each further key may lie in a page of its own. A
 * reader that is opened again keeps the pace that it had reached. */
static void send_open(IsamReader *reader)
{
    IsamCursor *cursor = reader->cursor;
    cursor->index = reader->sieve.index;
    cursor->match = reader->sieve.match;
    cursor->distinct = reader->sieve.distinct;
    reader->pages = MIN(MAX(match_size(&cursor->match) + 1, reader->pages), most_pages(reader));
    reader->asking = true;
    reader->counters.messages++;
    isam_open(&reader->actor, cursor, reader->pages);
}

static void ask_for_more(IsamReader *reader)
{
    if (!reader->has_more || reader->next.groups.count)
        return;
    reader->pages = MIN(reader->pages * READ_AHEAD_GROWTH, most_pages(reader));
    reader->has_more = false;
    reader->asking = true;
    reader->counters.messages++;
    isam_read(&reader->actor, reader->cursor, reader->pages);
}

static bool keep_answer(IsamReader *reader)
{
    const PfsRead *read = &reader->cursor->read;
    if (read->pinned == 0 && read->error.status != STATUS_OK) {
        reader->failure = read->error;
        return false;
    }
    reader->counters.pages += read->pinned;
    for (size_t i = 0; i < read->pinned; i++)
        if (!batch_add_page(&reader->next, &reader->sieve, read->pages[i], &reader->failure))
            return false;
    return true;
}

static void handle_answer(Actor *self, Message *message)
{
    (void)message; /* the cursor, or its read */
    IsamReader *reader = CONTAINER_OF(self, IsamReader, actor);
    bool outdated = reader->outdated;
    reader->asking = reader->outdated = false;
    if (reader->state == READER_STOPPED) {
        isam_close(self, &reader->cursor);
        wake_owner(reader->wake);
        return;
    }
    if (outdated) {
        send_open(reader);
        return;
    }
    if (reader->state == READER_READING && !keep_answer(reader))
        reader->state = READER_FAILED;
    isam_release(self, reader->cursor);
    reader->has_more = isam_has_more(reader->cursor);
    if (reader->waiting) {
        reader->waiting = false;
        wake_owner(reader->wake);
    }
}

IsamReader *isam_reader_create(Door *door, Wake wake, Budget *budget, Error *error)
{
    IsamReader *reader = NEW(IsamReader, budget, error);
    if (!reader)
        return NULL;
    reader->actor = (Actor){handle_answer, door};
    reader->wake = wake;
    reader->keys.budget = reader->old_keys.budget = budget;
    reader->current = reader->next = (Batch){{.budget = budget}, {.budget = budget}};
    return reader;
}

static void drop_match(IsamReader *reader)
{
    if (reader->asking && !reader->outdated) {
        Buffer spare = reader->old_keys;
        reader->old_keys = reader->keys;
        reader->keys = spare;
        reader->outdated = true;
    }
    reader->state = READER_STOPPED;
    reader->waiting = reader->has_more = false;
    reader->entered = reader->ask_after = reader->batches = 0;
    batch_clear(&reader->current);
    batch_clear(&reader->next);
}

bool isam_reader_open(IsamReader *reader, const IsamIndex *index, const IsamMatch *match,
                      unsigned distinct, Error *error)
{
    drop_match(reader);
    reader->sieve = (Sieve){.index = *index, .distinct = distinct};
    if (distinct && (distinct < match_depth(match) || distinct > ISAM_COLUMNS))
        return fail(error, STATUS_BAD_USAGE, "distinct prefixes must take in the whole key");
    if (!match_check(match, error) ||
        !match_copy(&reader->sieve.match, match, &reader->keys, error))
        return false;
    if (!reader->cursor)
        reader->cursor = isam_cursor_create(error);
    if (!reader->cursor)
        return false;
    selector_start(&reader->selector, &reader->sieve.match, distinct);
    reader->state = READER_READING;
    if (!reader->asking)
        send_open(reader);
    return true;
}

/* Whoever wants only a few rows stops early in the first batch, and is spared a request. */
static void take_next_batch(IsamReader *reader)
{
    Batch spent = reader->current;
    reader->current = reader->next;
    reader->next = spent;
    batch_clear(&reader->next);
    reader->entered = 0;
    reader->ask_after = reader->batches++ ? 0 : reader->current.groups.count / 2;
}

static bool enter_group(IsamReader *reader)
{
    if (reader->entered >= reader->ask_after)
        ask_for_more(reader);
    const BatchGroup *group = &reader->current.groups.items[reader->entered++];
    GroupBytes bytes = batch_bytes(&reader->current, group, reader->sieve.index.rotated);
    return selector_enter(&reader->selector, group, &bytes);
}

static ReadStep wait_or_end(IsamReader *reader, IsamRows *rows)
{
    ask_for_more(reader);
    reader->waiting = reader->asking;
    if (reader->waiting)
        return READ_WAITING;
    return selector_finish(&reader->selector, rows) ? READ_END : READ_FULL;
}

ReadStep isam_reader_read(IsamReader *reader, IsamRows *rows, Error *error)
{
    while (reader->state == READER_READING) {
        SelectStep step = selector_read(&reader->selector, rows);
        if (step == SELECT_FULL)
            return READ_FULL;
        if (step == SELECT_GROUP_DONE && reader->entered == reader->current.groups.count) {
            if (reader->next.groups.count == 0)
                return wait_or_end(reader, rows);
            take_next_batch(reader);
        }
        if (step == SELECT_DAMAGED || !enter_group(reader)) {
            uint64_t page = reader->current.groups.items[reader->entered - 1].page;
            leaf_damaged(&reader->sieve.index, page, &reader->failure);
            reader->state = READER_FAILED;
        }
    }
    if (reader->state == READER_STOPPED)
        error_set(error, STATUS_BAD_USAGE, "an index is read that has not been opened");
    else
        *error = reader->failure;
    return READ_FAILED;
}

void isam_reader_stop(IsamReader *reader)
{
    drop_match(reader);
    if (!reader->asking)
        isam_close(&reader->actor, &reader->cursor);
}

bool isam_reader_idle(const IsamReader *reader)
{
    return !reader->asking;
}

ReadCounters isam_reader_counters(const IsamReader *reader)
{
    return reader->counters;
}

void isam_reader_destroy(IsamReader *reader)
{
    if (!reader)
        return;
    isam_close(&reader->actor, &reader->cursor);
    buffer_free(&reader->keys);
    buffer_free(&reader->old_keys);
    batch_free(&reader->current);
    batch_free(&reader->next);
    memory_free(reader);
}
