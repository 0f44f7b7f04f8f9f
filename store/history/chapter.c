#include "store/history/chapter.h"

#include "base/checksum.h"
#include "base/hash.h"
#include "store/fields.h"
#include "store/folder.h"
#include "store/internal.h"

#define MAGIC SPAN("SeptetH\1") /* the last byte is the version */

enum {
    CHECKSUM_SIZE = 8,
    WRITE_SIZE = MIB,
};

/* Each part is summed with the sum of those before it, so no buffer need hold the whole file. */
static uint64_t first_sum(const Site *site, uint64_t serial)
{
    char bytes[sizeof serial];
    store_u64(bytes, serial);
    return hash_bytes((Span){bytes, sizeof bytes}, site->identity);
}

/* Reading */

static bool damaged(const Path *path, const char *what, Error *error)
{
    return fail(error, STATUS_DAMAGED, "%s is damaged: %s", path->text, what);
}

static bool is_sound(Span bytes, uint64_t sum)
{
    if (!span_starts_with(bytes, MAGIC) || bytes.size < MAGIC.size + CHECKSUM_SIZE)
        return false;
    Span rest = {bytes.data + MAGIC.size, bytes.size - MAGIC.size - CHECKSUM_SIZE}, part;
    while (rest.size && take_sized(&rest, &part))
        sum = hash_bytes(part, sum);
    return !rest.size && checksum_matches(load_u64(rest.data), sum);
}

static bool take_record(Fields *parts, Chapter *chapter, Error *error)
{
    Fields fields = {fields_text(parts)};
    uint64_t added = fields_number(&fields, INT64_MAX), removed = fields_number(&fields, INT64_MAX);
    Records *records = &chapter->records;
    if (!vector_reserve(records, records->count + 1, error))
        return false;
    Record *record = record_from_bytes(fields.rest, error);
    if (!record)
        return false;
    records->items[records->count++] = record;
    record->added = added;
    record->removed = removed;
    parts->bad |=
        fields.bad || record->head.revision != chapter->manifest.revision.number + records->count;
    return true;
}

static bool take_parts(Fields *parts, const Site *site, Chapter *chapter, Error *error)
{
    Fields head = {fields_text(parts)};
    uint64_t quads = fields_number(&head, INT64_MAX);
    bool ok = manifest_decode(head.rest, site->folder, &chapter->manifest, error);
    chapter->manifest.revision.quads = quads;
    while (ok && parts->rest.size && !parts->bad)
        ok = take_record(parts, chapter, error);
    parts->bad |= head.bad || (!ok && error->status == STATUS_DAMAGED);
    return ok || parts->bad;
}

bool chapter_read(const Site *site, const PastChapter *listed, Chapter *chapter, Error *error)
{
    *chapter = (Chapter){0};
    Path path = folder_chapter_path(site->folder, listed->serial);
    if (!os_read_file(path.text, &chapter->bytes, error))
        return error->status == STATUS_MISSING &&
               fail(error, STATUS_DAMAGED, "%s is missing", path.text);
    Span bytes = buffer_span(&chapter->bytes);
    if (!is_sound(bytes, first_sum(site, listed->serial)))
        return damaged(&path, "its checksum is wrong", error);
    Fields parts = {{bytes.data + MAGIC.size, bytes.size - MAGIC.size - CHECKSUM_SIZE}};
    if (!take_parts(&parts, site, chapter, error))
        return false;
    return (!parts.bad && chapter->manifest.revision.number == listed->first &&
            chapter->records.count == listed->last - listed->first) ||
           damaged(&path, "it makes no sense", error);
}

void chapter_free(Chapter *chapter)
{
    manifest_free(&chapter->manifest);
    records_free(&chapter->records);
    buffer_free(&chapter->bytes);
}

/* Writing */

typedef struct {
    OsFile *file;
    Buffer part, pending;
    uint64_t sum;
} Output;

static bool flush(Output *output, Error *error)
{
    bool ok = buffer_check(&output->pending, error) &&
              os_write(output->file, buffer_span(&output->pending), error);
    output->pending.size = 0;
    return ok;
}

static bool end_part(Output *output, Error *error)
{
    if (!buffer_check(&output->part, error))
        return false;
    output->sum = hash_bytes(buffer_span(&output->part), output->sum);
    buffer_put_sized(&output->pending, buffer_span(&output->part));
    output->part.size = 0;
    return output->pending.size < WRITE_SIZE || flush(output, error);
}

static bool put_head(Output *output, const Manifest *manifest, Error *error)
{
    Manifest alone = *manifest;
    alone.past = (Span){0};
    alone.ledger.log = 0;
    Buffer bytes = {0};
    manifest_encode(&alone, &bytes);
    buffer_append(&output->pending, MAGIC);
    buffer_put_varint(&output->part, manifest->revision.quads);
    buffer_append(&output->part, buffer_span(&bytes));
    bool ok = buffer_check(&bytes, error) && end_part(output, error);
    buffer_free(&bytes);
    return ok;
}

static bool put_rest(Output *output, Record *const *records, size_t count, Error *error)
{
    for (size_t i = 0; i < count; i++) {
        buffer_put_varint(&output->part, records[i]->added);
        buffer_put_varint(&output->part, records[i]->removed);
        buffer_append(&output->part, records[i]->bytes);
        if (!end_part(output, error))
            return false;
    }
    char checksum[CHECKSUM_SIZE];
    store_u64(checksum, output->sum);
    buffer_append(&output->pending, (Span){checksum, sizeof checksum});
    return flush(output, error);
}

bool chapter_write(const Site *site, Past *past, const Manifest *manifest, Record *const *records,
                   size_t count, PastChapter *listed, Error *error)
{
    if (!past_new_chapter(past, manifest, count, listed, error))
        return false;
    /* A commit that failed may have left a file with this serial. */
    Path path = folder_chapter_path(site->folder, listed->serial);
    Output output = {os_open(path.text, OS_UPDATE, error), .sum = first_sum(site, listed->serial)};
    bool ok = output.file && os_truncate(output.file, 0, error) &&
              put_head(&output, manifest, error) && put_rest(&output, records, count, error) &&
              os_sync(output.file, error);
    os_close(output.file);
    buffer_free(&output.part);
    buffer_free(&output.pending);
    return ok;
}

bool chapter_append(const Site *site, Past *past, const Snapshot *base, Record *const *records,
                    size_t count, Error *error)
{
    Manifest manifest;
    Arena arena = {0};
    PastChapter listed;
    bool ok = snapshot_describe(base, &manifest, &arena, error) &&
              chapter_write(site, past, &manifest, records, count, &listed, error) &&
              vector_push(&past->chapters, listed, error);
    manifest_free(&manifest);
    arena_free(&arena);
    return ok;
}
