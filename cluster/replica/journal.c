#include "cluster/replica/journal.h"

#include <inttypes.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/os.h"
#include "base/vector.h"
#include "store/folder.h"

#define MAGIC SPAN("SEPTJNL1")
#define DRAFT_NAME "new"

/* A replica that has been away for longer than these last copies a peer's files. */
enum {
    FILE_SIZE = 16 * MIB,
    FILE_ENTRIES = 8192,
    MOST_FILES = 32,
    MOST_BYTES = 256 * MIB,
};

enum {
    NAME_DIGITS = 20,
    HEAD_SIZE = 56, /* of a file: the magic, five numbers and a checksum */

    FRAME_PART_AT = 4,
    FRAME_STAMP_AT = 8,
    FRAME_SUM_AT = 16,
    FRAME_SIZE = 24,
};

typedef struct {
    uint64_t base; /* the revision before its first entry, which is also its name */
    OsFile *file;
    VECTOR(uint64_t) ends; /* of its published entries */
} JournalFile;

struct Journal {
    Path folder;
    uint64_t cluster;

    pthread_mutex_t mutex; /* to change these, and for other threads to look at them */
    VECTOR(JournalFile) files;
    Shard published;
    uint64_t prepared;
    uint64_t size; /* of the open entry */

    uint64_t parts; /* of the open entry */
    bool littered;  /* the last file may hold bytes past that */
};

typedef struct {
    uint32_t size, part;
    bool last;
    uint64_t stamp;
} Frame;

static Path file_path(const char *folder, uint64_t base)
{
    char name[NAME_DIGITS + 1];
    snprintf(name, sizeof name, "%0*" PRIu64, NAME_DIGITS, base);
    return folder_path(folder, name);
}

static JournalFile *last_file(const Journal *journal)
{
    return &journal->files.items[journal->files.count - 1];
}

static uint64_t start_of(const JournalFile *file, size_t entry)
{
    return entry ? file->ends.items[entry - 1] : HEAD_SIZE;
}

static uint64_t end_of(const JournalFile *file)
{
    return start_of(file, file->ends.count);
}

/* Files and frames */

static bool write_file(const char *folder, uint64_t cluster, const Shard *base, Error *error)
{
    char head[HEAD_SIZE];
    uint64_t numbers[] = {cluster, base->data_set, base->number, base->count, base->revision};
    memcpy(head, MAGIC.data, MAGIC.size);
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        store_u64(head + 8 + 8 * i, numbers[i]);
    store_u64(head + HEAD_SIZE - 8, hash_bytes((Span){head, HEAD_SIZE - 8}, 0));

    Path draft = folder_path(folder, DRAFT_NAME);
    OsFile *file = os_open(draft.text, OS_UPDATE, error);
    bool ok = file && os_write_at(file, 0, (Span){head, HEAD_SIZE}, error) && os_sync(file, error);
    os_close(file);
    return ok && os_rename(draft.text, file_path(folder, base->revision).text, error) &&
           os_sync_folder(folder, error);
}

bool journal_create(const char *folder, uint64_t cluster, const Shard *base, Error *error)
{
    Path draft = folder_path(folder, JOURNAL_NAME "." DRAFT_NAME);
    folder_discard_all(draft.text);
    return os_make_folder(draft.text, error) && write_file(draft.text, cluster, base, error) &&
           os_rename(draft.text, folder_path(folder, JOURNAL_NAME).text, error) &&
           os_sync_folder(folder, error);
}

bool journal_exists(const char *folder)
{
    OsInfo info;
    return !os_info(folder_path(folder, JOURNAL_NAME).text, &info, &(Error){0}) ||
           info.kind != OS_ABSENT;
}

static bool damaged(const OsFile *file, Error *error)
{
    return fail(error, STATUS_DAMAGED, "%s is damaged", os_path(file));
}

/* Bytes that are not there count as damage. */
static bool read_bytes(OsFile *file, uint64_t at, void *into, size_t size, Error *error)
{
    size_t got;
    return os_read_at(file, at, &(struct iovec){into, size}, 1, &got, error) &&
           (got == size || damaged(file, error));
}

static uint64_t checksum(const char head[FRAME_SIZE], uint64_t revision, const Packet *part)
{
    return hash_bytes((Span){part->bytes, part->size},
                      hash_bytes((Span){head, FRAME_SUM_AT}, revision));
}

/* With `part` NULL it reads only the head, and cannot check it. */
static bool read_frame(OsFile *file, uint64_t at, uint64_t revision, Frame *frame, Packet **part,
                       Error *error)
{
    char head[FRAME_SIZE];
    if (!read_bytes(file, at, head, FRAME_SIZE, error))
        return false;
    uint32_t place = load_u32(head + FRAME_PART_AT);
    *frame = (Frame){load_u32(head), place / 2, place % 2, load_u64(head + FRAME_STAMP_AT)};
    if (frame->size < WIRE_HEAD_SIZE || frame->size > WIRE_HEAD_SIZE + WIRE_MAX_BODY)
        return damaged(file, error);
    if (!part)
        return true;
    if ((*part = packet_alloc(frame->size, error)) &&
        read_bytes(file, at + FRAME_SIZE, (*part)->bytes, frame->size, error) &&
        (checksum(head, revision, *part) == load_u64(head + FRAME_SUM_AT) || damaged(file, error)))
        return true;
    memory_free(*part);
    *part = NULL;
    return false;
}

/* Opening */

static bool note_file(void *context, const char *name, Error *error)
{
    Journal *journal = context;
    return strlen(name) != NAME_DIGITS || strspn(name, "0123456789") != NAME_DIGITS ||
           vector_push(&journal->files, ((JournalFile){strtoull(name, NULL, 10)}), error);
}

static int compare_files(const void *a, const void *b)
{
    return COMPARE(((const JournalFile *)a)->base, ((const JournalFile *)b)->base);
}

static bool open_file(Journal *journal, JournalFile *file, Error *error)
{
    char head[HEAD_SIZE];
    file->file = os_open(file_path(journal->folder.text, file->base).text, OS_UPDATE, error);
    if (!file->file || !read_bytes(file->file, 0, head, HEAD_SIZE, error))
        return false;
    Shard base = {load_u64(head + 16), load_u64(head + 24), load_u64(head + 32),
                  load_u64(head + 40)};
    if (memcmp(head, MAGIC.data, MAGIC.size) != 0 || base.revision != file->base ||
        hash_bytes((Span){head, HEAD_SIZE - 8}, 0) != load_u64(head + HEAD_SIZE - 8) ||
        (file > journal->files.items && !shard_equal(&base, &journal->published)))
        return damaged(file->file, error);
    journal->cluster = load_u64(head + 8);
    journal->published = base;
    return true;
}

static bool enter_prepared(Journal *journal, JournalFile *file, Error *error)
{
    uint64_t end = end_of(file) + journal->size;
    if (!vector_push(&file->ends, end, error))
        return false;
    journal->published.revision++;
    journal->published.data_set = journal->prepared;
    journal->prepared = journal->size = journal->parts = 0;
    return true;
}

/* Finds the size of the entry at a place, or 0 if it is not whole. */
static bool measure_entry(OsFile *file, uint64_t at, uint64_t revision, bool check, uint64_t *size,
                          uint64_t *stamp, Error *error)
{
    Frame frame = {0};
    *size = 0;
    for (uint32_t number = 0; !frame.last; number++) {
        Packet *part = NULL;
        bool read = read_frame(file, at + *size, revision, &frame, check ? &part : NULL, error);
        memory_free(part);
        if (!read || frame.part != number || (number && frame.stamp != *stamp)) {
            *size = 0;
            return read || error->status == STATUS_DAMAGED;
        }
        *stamp = frame.stamp;
        *size += FRAME_SIZE + frame.size;
    }
    return true;
}

/* Only the last file can end in what a crash has torn. */
static bool scan_file(Journal *journal, JournalFile *file, Error *error)
{
    bool last = file == last_file(journal);
    for (;;) {
        uint64_t size, stamp, next = journal->published.revision + 1 + (journal->prepared != 0);
        if (!measure_entry(file->file, end_of(file) + journal->size, next, last, &size, &stamp,
                           error) ||
            (journal->prepared && (size || !last) && !enter_prepared(journal, file, error)))
            return false;
        if (!size)
            return true;
        journal->prepared = stamp;
        journal->size = size;
    }
}

static bool scan(Journal *journal, uint64_t held, Error *error)
{
    const char *folder = journal->folder.text;
    if (!os_list(folder, note_file, journal, error))
        return false;
    if (!journal->files.count)
        return fail(error, STATUS_DAMAGED, "%s is empty", folder);
    qsort(journal->files.items, journal->files.count, sizeof(JournalFile), compare_files);
    for (JournalFile *file = journal->files.items; file <= last_file(journal); file++)
        if (!open_file(journal, file, error) || !scan_file(journal, file, error))
            return false;
    if (journal->prepared && held > journal->published.revision &&
        !enter_prepared(journal, last_file(journal), error))
        return false;
    if (held < journal->files.items[0].base || held > journal->published.revision)
        return fail(error, STATUS_DAMAGED, "%s lacks the store's revision, %" PRIu64, folder, held);
    /* What it found may so far be only with the system. */
    return os_sync(last_file(journal)->file, error) && os_sync_folder(folder, error);
}

Journal *journal_open(const char *folder, uint64_t held, Error *error)
{
    Journal *journal = NEW(Journal, NULL, error);
    if (!journal)
        return NULL;
    journal->folder = folder_path(folder, JOURNAL_NAME);
    journal->littered = true;
    pthread_mutex_init(&journal->mutex, NULL);
    if (scan(journal, held, error))
        return journal;
    journal_close(journal);
    return NULL;
}

static void close_file(JournalFile *file)
{
    os_close(file->file);
    vector_free(&file->ends);
}

void journal_close(Journal *journal)
{
    if (!journal)
        return;
    for (size_t i = 0; i < journal->files.count; i++)
        close_file(&journal->files.items[i]);
    vector_free(&journal->files);
    pthread_mutex_destroy(&journal->mutex);
    memory_free(journal);
}

/* Looking */

uint64_t journal_cluster(const Journal *journal)
{
    return journal->cluster;
}

Shard journal_published(Journal *journal)
{
    pthread_mutex_lock(&journal->mutex);
    Shard published = journal->published;
    pthread_mutex_unlock(&journal->mutex);
    return published;
}

uint64_t journal_prepared(Journal *journal)
{
    pthread_mutex_lock(&journal->mutex);
    uint64_t prepared = journal->prepared;
    pthread_mutex_unlock(&journal->mutex);
    return prepared;
}

static bool read_part(Journal *journal, JournalPlace *place, Packet **part, Error *error)
{
    const JournalFile *file = last_file(journal);
    while (file > journal->files.items && file->base >= place->revision)
        file--;
    if (file->base >= place->revision || place->revision > journal->published.revision + 1)
        return fail(error, STATUS_MISSING, "the journal does not have revision %" PRIu64,
                    place->revision);
    size_t entry = place->revision - file->base - 1;
    uint64_t start = start_of(file, entry);
    uint64_t size = entry < file->ends.count ? file->ends.items[entry] - start : journal->size;
    Frame frame;
    if (place->offset >= size)
        return true;
    if (!read_frame(file->file, start + place->offset, place->revision, &frame, part, error))
        return false;
    place->offset += FRAME_SIZE + frame.size;
    return true;
}

bool journal_read(Journal *journal, JournalPlace *place, Packet **part, Error *error)
{
    *part = NULL;
    pthread_mutex_lock(&journal->mutex);
    bool ok = read_part(journal, place, part, error);
    pthread_mutex_unlock(&journal->mutex);
    return ok;
}

/* Changing */

static bool sweep_litter(Journal *journal, Error *error)
{
    const JournalFile *file = last_file(journal);
    journal->littered =
        journal->littered && !os_truncate(file->file, end_of(file) + journal->size, error);
    return !journal->littered;
}

bool journal_append(Journal *journal, uint64_t stamp, const Packet *part, bool last, Error *error)
{
    const JournalFile *file = last_file(journal);
    uint64_t at = end_of(file) + journal->size;
    char head[FRAME_SIZE];
    store_u32(head, (uint32_t)part->size);
    store_u32(head + FRAME_PART_AT, (uint32_t)(journal->parts++ * 2 + last));
    store_u64(head + FRAME_STAMP_AT, stamp);
    store_u64(head + FRAME_SUM_AT, checksum(head, journal->published.revision + 1, part));
    if (!sweep_litter(journal, error) ||
        !os_write_at(file->file, at, (Span){head, FRAME_SIZE}, error) ||
        !os_write_at(file->file, at + FRAME_SIZE, (Span){part->bytes, part->size}, error) ||
        (last && !os_sync(file->file, error)))
        return false;
    if (!last)
        os_write_behind(file->file, at, FRAME_SIZE + part->size);
    pthread_mutex_lock(&journal->mutex);
    journal->size += FRAME_SIZE + part->size;
    journal->prepared = last ? stamp : 0;
    pthread_mutex_unlock(&journal->mutex);
    return true;
}

void journal_discard(Journal *journal)
{
    journal->littered |= journal->parts || journal->size;
    pthread_mutex_lock(&journal->mutex);
    journal->prepared = journal->size = journal->parts = 0;
    pthread_mutex_unlock(&journal->mutex);
    sweep_litter(journal, &(Error){0}); /* or else before the next part */
}

static bool begin_file(Journal *journal, Error *error)
{
    const char *folder = journal->folder.text;
    JournalFile next = {journal->published.revision};
    if (!sweep_litter(journal, error) || !os_sync(last_file(journal)->file, error) ||
        !write_file(folder, journal->cluster, &journal->published, error) ||
        !(next.file = os_open(file_path(folder, next.base).text, OS_UPDATE, error)))
        return false;
    pthread_mutex_lock(&journal->mutex);
    bool ok = vector_push(&journal->files, next, error);
    pthread_mutex_unlock(&journal->mutex);
    if (!ok)
        close_file(&next);
    return ok;
}

bool journal_publish(Journal *journal, Error *error)
{
    JournalFile *file = last_file(journal);
    pthread_mutex_lock(&journal->mutex);
    bool ok = enter_prepared(journal, file, error);
    pthread_mutex_unlock(&journal->mutex);
    return ok && ((end_of(file) < FILE_SIZE && file->ends.count < FILE_ENTRIES) ||
                  begin_file(journal, error));
}

bool journal_is_long(Journal *journal)
{
    uint64_t bytes = 0;
    for (size_t i = 0; i < journal->files.count; i++)
        bytes += end_of(&journal->files.items[i]);
    return journal->files.count > (bytes > MOST_BYTES ? 1 : MOST_FILES);
}

/* Each removal is synced, so that no power cut leaves a gap. */
void journal_trim(Journal *journal)
{
    Error ignored; /* what stays now goes the next time */
    while (journal_is_long(journal) && os_sync_folder(journal->folder.text, &ignored) &&
           os_remove(os_path(journal->files.items[0].file), &ignored)) {
        pthread_mutex_lock(&journal->mutex);
        close_file(&journal->files.items[0]);
        memmove(journal->files.items, journal->files.items + 1,
                --journal->files.count * sizeof(JournalFile));
        pthread_mutex_unlock(&journal->mutex);
    }
}
