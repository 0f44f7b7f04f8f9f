#include "store/history/past.h"

#include "base/bytes.h"
#include "base/names.h"
#include "store/fields.h"
#include "store/folder.h"

static bool take_chapter(Fields *fields, Past *past, Error *error)
{
    PastChapter chapter = {.serial = fields_number(fields, past->serials)};
    chapter.first = fields_number(fields, INT64_MAX);
    chapter.last = chapter.first + fields_number(fields, INT64_MAX);
    chapter.file_count = fields_number(fields, fields->rest.size);
    uint64_t *files = arena_alloc(&past->arena, chapter.file_count, sizeof *files, error);
    for (size_t i = 0; files && i < chapter.file_count; i++)
        files[i] = fields_number(fields, INT64_MAX);
    chapter.files = files;
    size_t count = past->chapters.count;
    fields->bad |= count && past->chapters.items[count - 1].last >= chapter.first;
    return files && vector_push(&past->chapters, chapter, error);
}

static bool take_tag(Fields *fields, Past *past, Error *error)
{
    Tag tag = {.name = fields_text(fields)};
    tag.revision = fields_number(fields, INT64_MAX);
    fields->bad |= past_has_tag(past, tag.revision + 1, UINT64_MAX);
    return arena_keep(&past->arena, &tag.name, error) && vector_push(&past->tags, tag, error);
}

bool past_decode(Span bytes, const char *folder, Past *past, Error *error)
{
    *past = (Past){0};
    if (!bytes.size)
        return true;
    Fields fields = {bytes};
    past->oldest = fields_number(&fields, INT64_MAX);
    past->serials = fields_number(&fields, INT64_MAX);
    for (uint64_t left = fields_number(&fields, bytes.size); left && !fields.bad; left--)
        if (!take_chapter(&fields, past, error))
            return false;
    for (uint64_t left = fields_number(&fields, bytes.size); left && !fields.bad; left--)
        if (!take_tag(&fields, past, error))
            return false;
    return fields_ended(&fields) ||
           fail(error, STATUS_DAMAGED, "%s/" MANIFEST_NAME " is damaged: its past makes no sense",
                folder);
}

bool past_encode(const Past *past, Buffer *bytes, Error *error)
{
    bytes->size = 0;
    buffer_put_varint(bytes, past->oldest);
    buffer_put_varint(bytes, past->serials);
    buffer_put_varint(bytes, past->chapters.count);
    for (size_t i = 0; i < past->chapters.count; i++) {
        const PastChapter *chapter = &past->chapters.items[i];
        buffer_put_varint(bytes, chapter->serial);
        buffer_put_varint(bytes, chapter->first);
        buffer_put_varint(bytes, chapter->last - chapter->first);
        buffer_put_varint(bytes, chapter->file_count);
        for (size_t j = 0; j < chapter->file_count; j++)
            buffer_put_varint(bytes, chapter->files[j]);
    }
    buffer_put_varint(bytes, past->tags.count);
    for (size_t i = 0; i < past->tags.count; i++) {
        buffer_put_sized(bytes, past->tags.items[i].name);
        buffer_put_varint(bytes, past->tags.items[i].revision);
    }
    return buffer_check(bytes, error);
}

void past_free(Past *past)
{
    vector_free(&past->chapters);
    vector_free(&past->tags);
    arena_free(&past->arena);
}

uint64_t past_horizon(const Past *past, uint64_t newest)
{
    return MAX(past->oldest, newest - MIN(newest, (uint64_t)PAST_REVISIONS));
}

size_t past_seek_tag(const Past *past, uint64_t revision)
{
    size_t low = 0, high = past->tags.count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (past->tags.items[middle].revision < revision)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool past_has_tag(const Past *past, uint64_t first, uint64_t last)
{
    size_t at = past_seek_tag(past, first);
    return at < past->tags.count && past->tags.items[at].revision <= last;
}

const Tag *past_find_tag(const Past *past, Span name)
{
    for (size_t i = 0; i < past->tags.count; i++)
        if (span_equal(past->tags.items[i].name, name))
            return &past->tags.items[i];
    return NULL;
}

const PastChapter *past_find_chapter(const Past *past, uint64_t revision)
{
    size_t low = 0, high = past->chapters.count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        const PastChapter *chapter = &past->chapters.items[middle];
        if (chapter->last < revision)
            low = middle + 1;
        else if (chapter->first > revision)
            high = middle;
        else
            return chapter;
    }
    return NULL;
}

bool past_add_tag(Past *past, Span name, uint64_t revision, Error *error)
{
    if (past->tags.count >= PAST_MAX_TAGS)
        return fail(error, STATUS_LIMIT, "a store can have at most %d tags", PAST_MAX_TAGS);
    if (!arena_keep(&past->arena, &name, error) ||
        !vector_reserve(&past->tags, past->tags.count + 1, error))
        return false;
    size_t at = past_seek_tag(past, revision + 1);
    Tag *tags = past->tags.items;
    memmove(tags + at + 1, tags + at, (past->tags.count++ - at) * sizeof *tags);
    tags[at] = (Tag){name, revision};
    return true;
}

void past_remove_tag(Past *past, const Tag *tag)
{
    size_t at = (size_t)(tag - past->tags.items);
    memmove(past->tags.items + at, tag + 1, (--past->tags.count - at) * sizeof *tag);
}

bool past_new_chapter(Past *past, const Manifest *manifest, size_t commits, PastChapter *chapter,
                      Error *error)
{
    size_t count = manifest_file_count(manifest);
    uint64_t *files = arena_alloc(&past->arena, count, sizeof *files, error);
    for (size_t i = 0; files && i < count; i++)
        files[i] = manifest_file(manifest, i);
    uint64_t first = manifest->revision.number;
    *chapter = (PastChapter){++past->serials, first, first + commits, files, count};
    return files != NULL;
}

void past_forget(Past *past, uint64_t newest)
{
    past->oldest = past_horizon(past, newest);
    size_t kept = 0;
    for (size_t i = 0; i < past->chapters.count; i++) {
        PastChapter chapter = past->chapters.items[i];
        if (chapter.last >= past->oldest || past_has_tag(past, chapter.first, chapter.last))
            past->chapters.items[kept++] = chapter;
    }
    past->chapters.count = kept;
}

/* Sweeping. Chapters have numbers of their own, so there is a set for each kind of file. */

static bool is_needed(const void *needed, FileKind kind, uint64_t number)
{
    uint32_t ignored;
    return names_find(&((const Names *)needed)[kind], number_as_name(&number), &ignored);
}

static bool need(Names *needed, uint64_t number, Error *error)
{
    uint32_t ignored;
    return names_add(needed, number_as_name(&number), &ignored, error);
}

static bool gather_needs(const Manifest *manifest, const Past *past, Names needed[FILE_KINDS],
                         Error *error)
{
    bool ok = true;
    for (size_t i = 0; ok && i < manifest_file_count(manifest); i++)
        ok = need(&needed[FILE_DATA], manifest_file(manifest, i), error);
    for (size_t i = 0; ok && i < past->chapters.count; i++) {
        const PastChapter *chapter = &past->chapters.items[i];
        ok = need(&needed[FILE_CHAPTER], chapter->serial, error);
        for (size_t j = 0; ok && j < chapter->file_count; j++)
            ok = need(&needed[FILE_DATA], chapter->files[j], error);
    }
    return ok;
}

bool past_sweep(const char *folder, const Manifest *manifest)
{
    Error ignored; /* what stays now goes at the next sweep */
    Past past;
    Names needed[FILE_KINDS] = {names_make(NULL), names_make(NULL)};
    bool is_whole = past_decode(manifest->past, folder, &past, &ignored) &&
                    gather_needs(manifest, &past, needed, &ignored) &&
                    folder_sweep(folder, is_needed, needed);
    for (FileKind kind = 0; kind < FILE_KINDS; kind++)
        names_free(&needed[kind]);
    past_free(&past);
    return is_whole;
}
