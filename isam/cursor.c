/* Cursors: the requests that an owner sends, and how ISAM finds the data pages for them.
 *
 * A cursor's place is the first row of the first page that it has not passed yet, and the first
 * interval of its match that does not end before that row. So a page is named once, however many
 * keys fall into it, and keys that fall into no new page cost a gallop.
 */
#include "isam/match.h"
#include "isam/server.h"

typedef struct {
    IsamCursor shared;
    Actor *owner;
    size_t wanted; /* pages */

    /* The rest is ISAM's. */
    Actor actor; /* gets the index pages that the cursor waits for */
    bool open;
    size_t named; /* pages, for this read */
    uint64_t interval;
    Interval bounds; /* of that interval */
    Descent descent; /* towards the next row that is wanted */
} Cursor;

static Cursor *cursor_of(void *shared)
{
    return CONTAINER_OF(shared, Cursor, shared);
}

IsamCursor *isam_cursor_create(Error *error)
{
    /* On no budget, since ISAM may free it after its owner has gone. */
    Cursor *cursor = NEW(Cursor, NULL, error);
    if (!cursor)
        return NULL;
    cursor->shared.ended = true;
    return &cursor->shared;
}

static void request(Actor *owner, IsamCursor *shared, unsigned type, size_t pages)
{
    Cursor *cursor = cursor_of(shared);
    cursor->owner = owner;
    cursor->wanted = MIN(MAX(pages, 1), ISAM_MAX_READ);
    pfs_release(owner, &shared->read);
    (type == ISAM_OPEN ? actor_post : actor_send)(owner, &shared->index.server->actor, type,
                                                  &shared->message);
}

void isam_open(Actor *owner, IsamCursor *cursor, size_t pages)
{
    request(owner, cursor, ISAM_OPEN, pages);
}

/* Leaves in the read the pages that PFS has not given yet. */
void isam_release(const Actor *owner, IsamCursor *cursor)
{
    PfsRead *read = &cursor->read;
    size_t given = read->pinned;
    if (given == 0)
        return;
    pfs_release(owner, read);
    read->numbers += given;
    read->count -= given;
}

bool isam_has_more(const IsamCursor *cursor)
{
    return !cursor->ended || cursor->read.count > 0;
}

void isam_read(Actor *owner, IsamCursor *cursor, size_t pages)
{
    isam_release(owner, cursor);
    if (cursor->read.count > 0)
        pfs_read(owner, &cursor->read);
    else
        request(owner, cursor, ISAM_READ, pages);
}

void isam_close(const Actor *owner, IsamCursor **cursor)
{
    IsamCursor *shared = *cursor;
    *cursor = NULL;
    if (!shared)
        return;
    pfs_release(owner, &shared->read);
    if (shared->ended)
        memory_free(cursor_of(shared));
    else
        actor_send(owner, &shared->index.server->actor, ISAM_CLOSE, &shared->message);
}

void cursor_forget(Isam *isam, Message *message)
{
    isam->cursors--;
    memory_free(cursor_of(message));
}

/* Moves on to the first wanted row that is not before `row`. False if there is none. */
static bool aim(Cursor *cursor, const IsamKey *row)
{
    const IsamMatch *match = &cursor->shared.match;
    cursor->interval = match_seek(match, cursor->interval, row);
    if (cursor->interval == match_size(match))
        return false;
    match_interval(match, cursor->interval, &cursor->bounds);
    cursor->descent.target.key =
        key_compare(&cursor->bounds.low, row) > 0 ? cursor->bounds.low : *row;
    return true;
}

static bool is_inside_a_run(const Cursor *cursor, const IsamKey *first, const IsamKey *next)
{
    unsigned distinct = cursor->shared.distinct;
    return distinct && key_shares_prefix(first, next, distinct) &&
           key_compare(first, &cursor->bounds.low) > 0;
}

/* Names data pages from the index page at which the descent stands, until the read has enough or
 * the cursor's place has left that page. False if the cursor has ended. */
static bool name_pages(Cursor *cursor, const Node *node)
{
    Descent *descent = &cursor->descent;
    for (unsigned at = 0; cursor->named < cursor->wanted; at++) {
        at = node_find(node, at, &descent->target);
        NodeEntry entry = node_entry(node, at);
        bool has_next = at + 1 < node->count || descent->has_next;
        IsamKey next = at + 1 < node->count ? node_entry(node, at + 1).first : descent->next;
        if (!has_next || !is_inside_a_run(cursor, &entry.first, &next))
            cursor->shared.numbers[cursor->named++] = entry.page;
        if (!has_next || !aim(cursor, &next))
            return false;
        if (descent->has_next && key_compare(&descent->target.key, &descent->next) >= 0) {
            *descent = descent_start(&cursor->shared.index, descent->target);
            break;
        }
    }
    return true;
}

static Work find_pages(Cursor *cursor)
{
    IsamCursor *shared = &cursor->shared;
    Error *error = &shared->read.error;
    while (!shared->ended && cursor->named < cursor->wanted) {
        Span payload;
        Node node;
        Work work = descent_go(&cursor->descent, &shared->index, 1, &payload, error);
        if (work != WORK_DONE)
            return work;
        if (!descent_node(&cursor->descent, &shared->index, payload, &node, error))
            return WORK_FAILED;
        shared->ended = !name_pages(cursor, &node);
    }
    return WORK_DONE;
}

static void answer(Cursor *cursor, Work work)
{
    IsamCursor *shared = &cursor->shared;
    PfsRead *read = &shared->read;
    if (work == WORK_NEEDS_PAGE) {
        descent_ask(&cursor->descent, &shared->index, &cursor->actor, read, shared->pages);
        return;
    }
    shared->ended = shared->ended || work == WORK_FAILED;
    if (shared->ended) {
        shared->index.server->cursors -= cursor->open;
        cursor->open = false;
    }
    read->count = work == WORK_DONE ? cursor->named : 0;
    if (read->count == 0) {
        actor_send(&cursor->actor, cursor->owner, ISAM_NO_PAGES, &shared->message);
        return;
    }
    read->reply_to = cursor->owner;
    read->file = shared->index.file;
    read->numbers = shared->numbers;
    read->pages = shared->pages;
    /* Sent as from the server: the cursor may be gone as soon as PFS has the request. */
    pfs_read(&shared->index.server->actor, read);
}

static void handle_index_page(Actor *self, Message *message)
{
    Cursor *cursor = CONTAINER_OF(self, Cursor, actor);
    bool received = descent_receive(&cursor->shared.index, (PfsRead *)message);
    answer(cursor, received ? find_pages(cursor) : WORK_FAILED);
}

static void begin(Isam *isam, Cursor *cursor)
{
    IsamCursor *shared = &cursor->shared;
    isam->cursors += !cursor->open;
    cursor->open = true;
    cursor->actor = (Actor){handle_index_page, isam->actor.door};
    cursor->interval = 0;
    cursor->descent = descent_start(&shared->index, (Target){0});
    shared->ended = shared->index.shape.rows == 0 || !aim(cursor, &(IsamKey){0});
    if (!shared->ended && shared->index.shape.levels == 0) {
        shared->numbers[cursor->named++] = shared->index.shape.root;
        shared->ended = true;
    }
}

void cursor_serve(Isam *isam, Message *message)
{
    Cursor *cursor = cursor_of(message);
    cursor->named = 0;
    cursor->shared.read.error.status = STATUS_OK;
    if (message->type == ISAM_OPEN)
        begin(isam, cursor);
    answer(cursor, find_pages(cursor));
}
