#include "rdf/input/archive.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <locale.h>

#include "base/bytes.h"

enum {
    TAR_BLOCK = 512,
    TAR_CHECKSUM_AT = 148,
    TAR_CHECKSUM_SIZE = 8,
    ZIP_END_SIZE = 22, /* of the record that ends a zip archive, without its comment */
    ZIP_END_COUNT_AT = 10,
    ZIP_END_COMMENT_AT = 20,
    ZIP_TAIL = ZIP_END_SIZE + UINT16_MAX,
};

#define ZIP_MEMBER_MAGIC SPAN("PK\3\4")
#define ZIP_END_MAGIC SPAN("PK\5\6")

struct Archive {
    struct archive *reader;
    ArchiveKind kind;
    Stream *stream;
    locale_t utf8;    /* libarchive drops names that the thread's locale cannot spell */
    uint64_t members; /* so far, of all kinds */
    Buffer tail;      /* of a zip archive: the latest bytes */
    bool starved;     /* libarchive has met the stream's end */
    Error failure;    /* of the stream */
};

typedef struct {
    Stream stream;
    Archive *archive;
} Member;

/* Old tar archives have no magic number, but every header has a checksum, in octal. */
static bool is_tar_header(Span start)
{
    if (start.size < TAR_BLOCK || !memchr(start.data, 0, TAR_BLOCK))
        return false;
    unsigned sum = 0, stated = 0;
    for (size_t i = 0; i < TAR_BLOCK; i++) {
        unsigned char byte = (unsigned char)start.data[i];
        bool in_checksum = i >= TAR_CHECKSUM_AT && i < TAR_CHECKSUM_AT + TAR_CHECKSUM_SIZE;
        sum += in_checksum ? ' ' : byte;
        if (in_checksum && byte >= '0' && byte <= '7')
            stated = stated * 8 + (unsigned)(byte - '0');
        else if (in_checksum && byte != ' ' && byte != 0)
            return false;
    }
    return sum == stated;
}

ArchiveKind archive_by_magic(Span start)
{
    if (span_starts_with(start, ZIP_MEMBER_MAGIC) || span_starts_with(start, ZIP_END_MAGIC))
        return ARCHIVE_KIND_ZIP;
    return is_tar_header(start) ? ARCHIVE_KIND_TAR : ARCHIVE_KIND_NONE;
}

static const char *kind_name(const Archive *archive)
{
    return archive->kind == ARCHIVE_KIND_ZIP ? "zip" : "tar";
}

static bool fail_cut_short(const Archive *archive, Error *error)
{
    error_set(error, STATUS_BAD_INPUT, "the %s archive is cut short", kind_name(archive));
    error_hint(error, "download or copy the file again");
    return false;
}

static bool fail_reading(const Archive *archive, Error *error)
{
    if (archive->failure.status != STATUS_OK) {
        *error = archive->failure;
        return false;
    }
    if (archive_errno(archive->reader) == ENOMEM)
        return fail(error, STATUS_NO_MEMORY, "out of memory");
    if (archive->starved)
        return fail_cut_short(archive, error);
    const char *cause = archive_error_string(archive->reader);
    cause = cause ? cause : "it is damaged";
    return fail(error, STATUS_BAD_INPUT, "cannot read the %s archive (%.*s)", kind_name(archive),
                (int)strcspn(cause, "\n"), cause);
}

static bool take_block(Archive *archive, Span *block, Error *error)
{
    if (!stream_peek(archive->stream, 1, block, error))
        return false;
    stream_skip(archive->stream, block->size);
    archive->starved = block->size == 0;
    if (archive->kind != ARCHIVE_KIND_ZIP)
        return true;
    Buffer *tail = &archive->tail;
    if (tail->size > 4 * ZIP_TAIL) {
        memmove(tail->data, tail->data + tail->size - ZIP_TAIL, ZIP_TAIL);
        tail->size = ZIP_TAIL;
    }
    buffer_append(tail, *block);
    return buffer_check(tail, error);
}

static la_ssize_t feed(struct archive *reader, void *context, const void **bytes)
{
    (void)reader;
    Archive *archive = context;
    Span block;
    if (!take_block(archive, &block, &archive->failure))
        return ARCHIVE_FATAL;
    *bytes = block.data;
    return (la_ssize_t)block.size;
}

static bool start_reading(Archive *archive)
{
    struct archive *reader = archive->reader;
    if (archive->kind == ARCHIVE_KIND_ZIP) {
        if (archive_read_support_format_zip_streamable(reader) != ARCHIVE_OK)
            return false;
    } else if (archive_read_support_format_tar(reader) != ARCHIVE_OK ||
               archive_read_set_options(reader, "read_concatenated_archives") != ARCHIVE_OK) {
        return false;
    }
    return archive_read_open(reader, archive, NULL, feed, NULL) == ARCHIVE_OK;
}

Archive *archive_open(Stream *stream, ArchiveKind kind, Error *error)
{
    Archive *archive = NEW(Archive, stream->budget, error);
    if (!archive)
        return NULL;
    archive->kind = kind;
    archive->stream = stream;
    archive->tail.budget = stream->budget;
    archive->utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    archive->reader = archive_read_new();
    if (archive->reader && start_reading(archive))
        return archive;
    if (archive->reader)
        fail_reading(archive, error);
    else
        error_set(error, STATUS_NO_MEMORY, "out of memory");
    archive_close(archive);
    return NULL;
}

/* libarchive stops at the central directory, and passes in silence over a member whose header is
 * damaged. The record at the very end shows both: it counts the members, if only in 16 bits. */
static bool check_zip_end(Archive *archive, Error *error)
{
    for (Span block; !archive->starved;)
        if (!take_block(archive, &block, error))
            return false;
    Span tail = buffer_span(&archive->tail);
    if (!tail.data)
        return fail_cut_short(archive, error);
    size_t padding = 0;
    while (padding < tail.size && tail.data[tail.size - 1 - padding] == 0)
        padding++;
    for (size_t size = ZIP_END_SIZE; size <= tail.size; size++) {
        Span end = span_after(tail, tail.size - size);
        if (!span_starts_with(end, ZIP_END_MAGIC))
            continue;
        size_t stated = ZIP_END_SIZE + (size_t)load_u16(end.data + ZIP_END_COMMENT_AT);
        if (stated > size)
            continue;
        if (size - stated > padding)
            return fail(error, STATUS_BAD_INPUT, "the zip archive is followed by garbage");
        uint16_t count = load_u16(end.data + ZIP_END_COUNT_AT);
        return count == UINT16_MAX || count == (uint16_t)archive->members ||
               fail(error, STATUS_BAD_INPUT,
                    "the zip archive is damaged: it lists %u members and holds %llu", count,
                    (unsigned long long)archive->members);
    }
    return fail_cut_short(archive, error);
}

/* libarchive takes a cut between two members for the end, which blocks of zeros must mark. */
static bool check_tar_end(Archive *archive, Error *error)
{
    struct archive *reader = archive->reader;
    return archive_filter_bytes(reader, 0) > archive_read_header_position(reader) ||
           fail_cut_short(archive, error);
}

static bool fill_member(Stream *stream, char *into, size_t size, size_t *got, Error *error)
{
    Archive *archive = ((Member *)stream)->archive;
    la_ssize_t count = archive_read_data(archive->reader, into, size);
    if (count < 0)
        return fail_reading(archive, error);
    *got = (size_t)count;
    return true;
}

static int read_header(Archive *archive, struct archive_entry **entry, const char **name)
{
    locale_t before = uselocale(archive->utf8);
    int code = archive_read_next_header(archive->reader, entry);
    /* A warning is about a name or an attribute, not about content. */
    if (code == ARCHIVE_OK || code == ARCHIVE_WARN) {
        code = ARCHIVE_OK;
        *name = archive_entry_pathname(*entry);
        archive->members++;
    }
    uselocale(before);
    return code;
}

bool archive_next(Archive *archive, ArchiveMember *member, Error *error)
{
    static const StreamKind kind = {sizeof(Member), fill_member};
    struct archive_entry *entry;
    const char *name = NULL;
    *member = (ArchiveMember){0};
    do {
        int code = read_header(archive, &entry, &name);
        if (code == ARCHIVE_EOF && archive->failure.status == STATUS_OK)
            return (archive->kind == ARCHIVE_KIND_ZIP ? check_zip_end : check_tar_end)(archive,
                                                                                       error);
        if (code != ARCHIVE_OK)
            return fail_reading(archive, error);
    } while (archive_entry_filetype(entry) == AE_IFDIR);

    member->name = name ? name : "?";
    if (archive_entry_filetype(entry) != AE_IFREG || archive_entry_hardlink(entry))
        return true;
    Member *content = stream_stack(&kind, archive->stream, error);
    if (!content)
        return false;
    content->archive = archive;
    member->content = &content->stream;
    return true;
}

void archive_close(Archive *archive)
{
    if (!archive)
        return;
    archive_read_free(archive->reader);
    if (archive->utf8)
        freelocale(archive->utf8);
    buffer_free(&archive->tail);
    memory_free(archive);
}
