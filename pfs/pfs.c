/* The server. A read goes through up to two queues:
 *
 *     PFS_READ --> starved --> loading --> PFS_PAGES
 *                  no frame    pinned, and some of its pages are with a disk thread
 *
 * A read is answered only when none of its frames is loading, even if it has failed already. So a
 * frame that a disk thread fills is always pinned, and its file is always open.
 *
 * Two things reach the server without a message, because they would wake it for nothing: pins are
 * counts that their holders lower, and closed files wait in a list until it next has work.
 */
#include "pfs/pfs.h"

#include "pfs/disk.h"
#include "pfs/page_file.h"

enum {
    PINS_DROPPED = DISK_LAST_MESSAGE + 1
};

enum {
    READ_THREADS = 8,
    WRITE_THREADS = 3,
    POOL_SHARE = 4,    /* an answer pins at most this part of the pool */
    MOST_MISSES = 256, /* in one answer, so that other reads soon get their turn */
};

typedef atomic_uint_fast64_t Counter;

struct Pfs {
    Actor actor;
    Stage *stage;
    size_t page_size, frames;

    /* Other threads write these. */
    char before_shared[64];
    _Atomic(PageFile *) closed;
    atomic_bool wants_frames; /* whoever clears it sends `pins_dropped` */
    Message pins_dropped;
    Counter pinned;
    char after_shared[64];

    Counter requests, hits, misses, disk_reads, written, queue_length, cached;
    Pool pool;
    MessageQueue starved, loading;
    bool awaits_pins; /* from setting `wants_frames` until `pins_dropped` has come */
    DiskThread readers[READ_THREADS], writers[WRITE_THREADS];
    size_t files_written;
};

static void tally(Counter *counter, uint64_t more)
{
    atomic_fetch_add_explicit(counter, more, memory_order_relaxed);
}

static void answer(Pfs *pfs, PfsRead *read)
{
    if (read->error.status != STATUS_OK)
        pfs_release(&pfs->actor, read);
    pfs->cached = pfs->pool.count - pfs->pool.lists[LIST_EMPTY].count;
    actor_post(&pfs->actor, read->reply_to, PFS_PAGES, &read->message);
}

/* An idle thread if there is one, so threads start only when reads overlap. */
static DiskThread *least_busy_reader(Pfs *pfs)
{
    DiskThread *best = &pfs->readers[0];
    for (size_t i = 1; i < READ_THREADS; i++)
        if (pfs->readers[i].loads < best->loads)
            best = &pfs->readers[i];
    return best;
}

static bool send_to_disk(Pfs *pfs, const FrameRun *run, Error *error)
{
    DiskThread *thread = least_busy_reader(pfs);
    DiskLoad *job =
        disk_start(thread, pfs->stage, "pfs-read", error) ? NEW(DiskLoad, NULL, error) : NULL;
    if (!job)
        return false;
    job->server = &pfs->actor;
    job->thread = thread;
    job->run = *run;
    thread->loads++;
    tally(&pfs->disk_reads, 1);
    actor_send(&pfs->actor, &thread->actor, DISK_LOAD, &job->message);
    return true;
}

static void fail_frame(Pfs *pfs, Frame *frame)
{
    frame->state = FRAME_FAILED;
    pool_drop(&pfs->pool, frame);
}

/* Fills the frames or has them filled, and empties the run. Damage takes the slow way too, so it
 * is reported in one place. */
static void load_run(Pfs *pfs, FrameRun *run, Error *error)
{
    if (!run->count)
        return;
    size_t done = disk_load_cached(run);
    run->count -= done;
    memmove(run->frames, run->frames + done, run->count * sizeof *run->frames);
    if (run->count && !send_to_disk(pfs, run, error))
        for (size_t i = 0; i < run->count; i++)
            fail_frame(pfs, run->frames[i]);
    run->count = 0;
}

static void extend_run(Pfs *pfs, FrameRun *run, Frame *frame, Error *error)
{
    if (run->count == DISK_RUN_PAGES ||
        (run->count && run->frames[run->count - 1]->page.number + 1 != frame->page.number))
        load_run(pfs, run, error);
    run->frames[run->count++] = frame;
}

/* Pins frames for as many of the first pages as it may, and starts loading those it lacks. */
static void pin_pages(Pfs *pfs, PfsRead *read)
{
    FrameRun run = {.file = read->file};
    size_t most = MIN(read->count, pfs->frames / POOL_SHARE), pinned = 0, misses = 0;
    for (; pinned < most && misses < MOST_MISSES; pinned++) {
        uint64_t number = read->numbers ? read->numbers[pinned] : read->first + pinned;
        if (number >= read->file->count) {
            page_file_damaged(read->file, number, "the file ends too soon", &read->error);
            break;
        }
        Frame *frame = pool_find(&pfs->pool, read->file, number);
        bool hit = frame != NULL;
        if (!hit && !(frame = pool_claim(&pfs->pool, read->file, number)))
            break;
        frame->pins++;
        read->pages[pinned] = &frame->page;
        if (hit) {
            pool_touch(&pfs->pool, frame);
        } else {
            extend_run(pfs, &run, frame, &read->error);
            misses++;
        }
    }
    load_run(pfs, &run, &read->error);
    read->pinned = pinned;
    tally(&pfs->pinned, pinned);
    tally(&pfs->hits, pinned - misses);
    tally(&pfs->misses, misses);
}

static bool is_loading(const PfsRead *read)
{
    for (size_t i = read->pinned; i-- > 0;)
        if (frame_of(read->pages[i])->state == FRAME_LOADING)
            return true;
    return false;
}

static void park(Pfs *pfs, MessageQueue *queue, PfsRead *read)
{
    queue_push(queue, &read->message);
    pfs->queue_length++;
}

/* False if the read got neither a frame nor an error. */
static bool try_read(Pfs *pfs, PfsRead *read)
{
    pin_pages(pfs, read);
    return read->pinned || read->error.status != STATUS_OK;
}

static void answer_or_park(Pfs *pfs, PfsRead *read)
{
    if (is_loading(read))
        park(pfs, &pfs->loading, read);
    else
        answer(pfs, read);
}

static void feed_starved(Pfs *pfs)
{
    while (pfs->starved.first) {
        PfsRead *read = (PfsRead *)pfs->starved.first;
        if (try_read(pfs, read)) {
            queue_pop(&pfs->starved);
            pfs->queue_length--;
            answer_or_park(pfs, read);
        } else if (pfs->awaits_pins) {
            return;
        } else {
            /* Look once more: the last pin may have gone before its holder could see the flag. */
            pfs->awaits_pins = true;
            pfs->wants_frames = true;
        }
    }
}

static void on_read(Pfs *pfs, PfsRead *read)
{
    tally(&pfs->requests, 1);
    read->error.status = STATUS_OK;
    read->file->was_read = true;
    /* Hits pass the queue, but a free frame belongs to whoever has waited longest. */
    uint64_t first = read->numbers ? read->numbers[0] : read->first;
    bool in_turn = !pfs->starved.first || pool_find(&pfs->pool, read->file, first);
    if (in_turn && try_read(pfs, read)) {
        answer_or_park(pfs, read);
    } else {
        park(pfs, &pfs->starved, read);
        feed_starved(pfs);
    }
}

/* Gives the job's failure to a waiting read that has one of the frames it could not fill. */
static void pass_on_failure(const DiskLoad *job, PfsRead *read)
{
    uint64_t first = job->run.frames[0]->page.number;
    for (size_t i = 0; i < read->pinned && read->error.status == STATUS_OK; i++) {
        const Frame *frame = frame_of(read->pages[i]);
        if (frame->state != FRAME_FAILED)
            continue;
        uint64_t number = frame->page.number;
        if (job->error.status != STATUS_OK)
            read->error = job->error;
        else
            page_file_damaged(read->file, number, job->damage[number - first], &read->error);
    }
}

static void on_loaded(Pfs *pfs, DiskLoad *job)
{
    bool failed = false;
    job->thread->loads--;
    for (size_t i = 0; i < job->run.count; i++) {
        job->run.frames[i]->state = FRAME_READY;
        if (job->error.status != STATUS_OK || job->damage[i]) {
            fail_frame(pfs, job->run.frames[i]);
            failed = true;
        }
    }
    MessageQueue waiting = pfs->loading;
    pfs->loading = (MessageQueue){0};
    for (Message *message; (message = queue_pop(&waiting));) {
        if (failed)
            pass_on_failure(job, (PfsRead *)message);
        pfs->queue_length--;
        answer_or_park(pfs, (PfsRead *)message);
    }
    memory_free(job);
}

static void on_write(Pfs *pfs, PfsWrite *write)
{
    PageFile *file = write->file;
    write->error.status = STATUS_OK;
    for (size_t i = 0; file->was_read && i < write->count; i++) {
        Frame *stale = pool_find(&pfs->pool, file, write->first + i);
        if (stale)
            pool_drop(&pfs->pool, stale);
    }
    if (!file->writer)
        file->writer = &pfs->writers[pfs->files_written++ % WRITE_THREADS];
    if (!disk_start(file->writer, pfs->stage, "pfs-write", &write->error)) {
        actor_send(&pfs->actor, write->reply_to, PFS_WRITTEN, &write->message);
        return;
    }
    tally(&pfs->written, write->count);
    actor_send(&pfs->actor, &file->writer->actor, PFS_WRITE, &write->message);
}

static void free_closed_files(Pfs *pfs)
{
    for (PageFile *file = atomic_exchange(&pfs->closed, NULL), *next; file; file = next) {
        next = file->next_closed;
        if (file->was_read)
            pool_drop_file(&pfs->pool, file);
        memory_free(file);
    }
}

static void handle(Actor *self, Message *message)
{
    Pfs *pfs = (Pfs *)self;
    if (pfs->closed)
        free_closed_files(pfs);
    switch (message->type) {
    case PFS_READ:
        on_read(pfs, (PfsRead *)message);
        break;
    case PFS_WRITE:
        on_write(pfs, (PfsWrite *)message);
        break;
    case DISK_LOADED:
        on_loaded(pfs, (DiskLoad *)message);
        break;
    case PINS_DROPPED:
        pfs->awaits_pins = false;
        feed_starved(pfs);
        break;
    }
}

Pfs *pfs_create(Stage *stage, PfsOptions options, Error *error)
{
    size_t size = options.page_size ? options.page_size : PFS_DEFAULT_PAGE_SIZE;
    if (size < PFS_MIN_PAGE_SIZE || size > PFS_MAX_PAGE_SIZE || (size & (size - 1))) {
        error_set(error, STATUS_BAD_USAGE, "the page size %zu is not a power of two from %d to %d",
                  size, PFS_MIN_PAGE_SIZE, PFS_MAX_PAGE_SIZE);
        return NULL;
    }
    Pfs *pfs = NEW(Pfs, NULL, error);
    if (!pfs)
        return NULL;
    pfs->stage = stage;
    pfs->page_size = size;
    pfs->frames = MAX(options.pool_size / size, (size_t)PFS_MIN_FRAMES);
    if (pool_init(&pfs->pool, size, pfs->frames, error))
        pfs->actor = (Actor){handle, stage_start_server(stage, "servers", error)};
    if (pfs->actor.door)
        return pfs;
    pfs_destroy(pfs);
    return NULL;
}

void pfs_destroy(Pfs *pfs)
{
    if (!pfs)
        return;
    pool_free(&pfs->pool);
    pfs->pool = (Pool){0};
    free_closed_files(pfs);
    memory_free(pfs);
}

Stage *pfs_stage(const Pfs *pfs)
{
    return pfs->stage;
}

Door *pfs_door(const Pfs *pfs)
{
    return pfs->actor.door;
}

size_t pfs_page_size(const Pfs *pfs)
{
    return pfs->page_size;
}

size_t pfs_payload_size(const Pfs *pfs)
{
    return pfs->page_size - PFS_CHECKSUM_SIZE;
}

void pfs_read(const Actor *from, PfsRead *read)
{
    pfs_release(from, read);
    actor_post(from, &read->file->pfs->actor, PFS_READ, &read->message);
}

void pfs_release(const Actor *from, PfsRead *read)
{
    if (!read->pinned)
        return;
    Pfs *pfs = read->file->pfs;
    for (size_t i = 0; i < read->pinned; i++)
        frame_of(read->pages[i])->pins--;
    pfs->pinned -= read->pinned;
    read->pinned = 0;
    if (pfs->wants_frames && atomic_exchange(&pfs->wants_frames, false))
        actor_send(from, &pfs->actor, PINS_DROPPED, &pfs->pins_dropped);
}

void pfs_write(const Actor *from, PfsWrite *write)
{
    actor_send(from, &write->file->pfs->actor, PFS_WRITE, &write->message);
}

void pfs_forget(PageFile *file)
{
    Pfs *pfs = file->pfs;
    PageFile *head = pfs->closed;
    do
        file->next_closed = head;
    while (!atomic_compare_exchange_weak(&pfs->closed, &head, file));
}

PfsCounters pfs_counters(const Pfs *pfs)
{
    return (PfsCounters){.requests = pfs->requests,
                         .hits = pfs->hits,
                         .misses = pfs->misses,
                         .disk_reads = pfs->disk_reads,
                         .written = pfs->written,
                         .pinned = pfs->pinned,
                         .queue_length = pfs->queue_length,
                         .cached = pfs->cached,
                         .frames = pfs->frames};
}
