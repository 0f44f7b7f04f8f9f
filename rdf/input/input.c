/* The input is a stack of levels: the current source, and a member of each archive that is open
 * within it. A level has its own stack of streams, which ends in an archive or in the document. */
#include "rdf/input/input.h"

#include <stdio.h>

#include "rdf/codec.h"
#include "rdf/input/archive.h"
#include "rdf/input/identify.h"
#include "rdf/input/recode.h"
#include "rdf/input/sources.h"
#include "rdf/input/unpack.h"
#include "rdf/iri.h"

enum {
    CONTAINER_MAX_DEPTH = 16, /* compressed streams and archives inside each other */
    SNIFF_MAX_SIZE = 4 * MIB, /* how far to look for the end of leading comments */
};

typedef struct {
    Stream *top;
    Archive *archive; /* that reads `top`, or NULL */
    size_t name_size;
    unsigned depth; /* in containers */
} Level;

struct Input {
    InputOptions options;
    Sources sources;
    size_t next;        /* entry */
    uint64_t documents; /* from the current source */
    _Atomic uint64_t consumed;
    Level levels[CONTAINER_MAX_DEPTH + 1];
    size_t level_count;
    Buffer name; /* of the top level, with a zero byte behind it */
    Buffer base;
    InputDocument document;
    bool in_document;
};

Input *input_open(const InputSource *sources, size_t count, const InputOptions *options,
                  Error *error)
{
    Input *input = NEW(Input, options->budget, error);
    if (!input)
        return NULL;
    input->options = *options;
    input->name.budget = input->base.budget = options->budget;
    if (sources_list(&input->sources, sources, count, options, error))
        return input;
    input_close(input);
    return NULL;
}

static Level *top_level(Input *input)
{
    return &input->levels[input->level_count - 1];
}

static const SourceEntry *current_entry(const Input *input)
{
    return &input->sources.entries.items[input->next - 1];
}

static bool fail_in_file(const Input *input, Error *error)
{
    if (input->name.size && error->status == STATUS_BAD_INPUT)
        error_in_file(error, input->name.data);
    return false;
}

static void cut_name(Input *input, size_t size)
{
    input->name.size = size;
    if (input->name.data)
        input->name.data[size] = '\0';
}

static bool extend_name(Input *input, const char *part, Error *error)
{
    if (input->name.size) {
        buffer_put(&input->name, '/');
        part += span_starts_with(span_of(part), SPAN("./")) ? 2 : 0;
    }
    buffer_append(&input->name, (Span){part, strlen(part) + 1});
    if (!buffer_check(&input->name, error))
        return false;
    input->name.size--;
    return true;
}

static void notice_skipped(const Input *input, const char *reason)
{
    char message[1024];
    snprintf(message, sizeof message, "skipped %.900s: %s", input->name.data, reason);
    /* Whoever made the archive chose the name, and it goes to a terminal. */
    for (char *c = message; *c; c++)
        if ((unsigned char)*c < ' ')
            *c = '?';
    if (input->options.notice)
        input->options.notice(input->options.context, message);
}

static void push_level(Input *input, Stream *stream)
{
    unsigned depth = input->level_count ? top_level(input)->depth : 0;
    input->levels[input->level_count++] = (Level){stream, NULL, input->name.size, depth};
}

static void pop_level(Input *input)
{
    Level *level = &input->levels[--input->level_count];
    const Stream *floor = input->level_count ? top_level(input)->top : NULL;
    archive_close(level->archive);
    while (level->top != floor)
        level->top = stream_pop(level->top);
    input->in_document = false;
}

/* Unpacks until the level holds an archive or plain bytes. */
static bool open_containers(Level *level, Error *error)
{
    for (Span start; stream_peek(level->top, ARCHIVE_MAGIC_MAX, &start, error);) {
        ArchiveKind kind = archive_by_magic(start);
        if (kind == ARCHIVE_KIND_NONE && compression_by_magic(start) == COMPRESSION_NONE)
            return true;
        if (++level->depth > CONTAINER_MAX_DEPTH)
            return fail(error, STATUS_LIMIT,
                        "archives and compressed streams lie more than %d deep in each other",
                        CONTAINER_MAX_DEPTH);
        if (kind != ARCHIVE_KIND_NONE)
            return (level->archive = archive_open(level->top, kind, error)) != NULL;
        Stream *unpacked = unpack_open(level->top, error);
        if (!unpacked)
            return false;
        level->top = unpacked;
    }
    return false;
}

static bool sniff_stream(Stream *stream, Sniff *content, Error *error)
{
    Span start;
    for (size_t want = STREAM_BLOCK; stream_peek(stream, want, &start, error); want *= 4) {
        bool whole = start.size < want;
        *content = sniff(start, whole);
        if (!content->blank || whole || want >= SNIFF_MAX_SIZE)
            return true;
    }
    return false;
}

/* A file's base is where it would lie unpacked. */
static bool find_base(Input *input, Span *base, Error *error)
{
    *base = input->options.base;
    if (base->size || !current_entry(input)->is_file)
        return true;
    input->base.size = 0;
    if (!iri_from_path(&input->base, input->name.data, error) || !buffer_check(&input->base, error))
        return false;
    *base = name_unpacked(buffer_span(&input->base));
    return true;
}

/* Makes a new level an open archive or the document, or takes it off again. */
static bool enter_level(Input *input, Error *error)
{
    Level *level = top_level(input);
    unsigned depth = level->depth;
    if (!open_containers(level, error))
        return false;
    if (level->archive)
        return true;
    Evidence evidence = {.name = buffer_span(&input->name),
                         .given = input->options.format,
                         .found = input->level_count > 1 || current_entry(input)->folder,
                         .packed = level->depth > depth};
    Encoding encoding = input->options.encoding;
    InputDocument *document = &input->document;
    if (!recode_open(&level->top, &encoding, error) ||
        !sniff_stream(level->top, &evidence.content, error) ||
        !identify(&evidence, &document->format, error))
        return false;
    if (document->format == FORMAT_UNKNOWN) {
        notice_skipped(input, "it is not RDF");
        pop_level(input);
        return true;
    }
    document->name = input->name.data;
    document->encoding_known = encoding != ENCODING_DETECT;
    input->in_document = true;
    input->documents++;
    return find_base(input, &document->base, error);
}

static bool next_member(Input *input, Error *error)
{
    ArchiveMember member;
    cut_name(input, top_level(input)->name_size);
    if (!archive_next(top_level(input)->archive, &member, error))
        return false;
    if (!member.name) {
        pop_level(input);
        return true;
    }
    bool named = extend_name(input, member.name, error);
    if (named && member.content && !name_is_not_data(span_of(member.name))) {
        push_level(input, member.content);
        return enter_level(input, error);
    }
    if (named)
        notice_skipped(input, member.content ? "it is not RDF" : "it is not a regular file");
    if (member.content)
        stream_pop(member.content);
    return named;
}

static bool next_entry(Input *input, Error *error)
{
    const SourceEntry *entry = &input->sources.entries.items[input->next++];
    cut_name(input, 0);
    if (!extend_name(input, entry->name, error))
        return false;
    if (entry->skipped || (entry->folder && name_is_not_data(span_of(entry->name)))) {
        notice_skipped(input, entry->skipped ? entry->skipped : "it is not RDF");
        return true;
    }
    Stream *stream = source_open(entry, &input->options, &input->consumed, error);
    if (!stream)
        return false;
    push_level(input, stream);
    return enter_level(input, error);
}

/* Counts an entry as consumed whatever was read of it, and checks that its source gave something.
 */
static bool leave_entry(Input *input, Error *error)
{
    const SourceEntry *entry = current_entry(input);
    if (input->sources.total)
        atomic_store_explicit(&input->consumed, entry->sizes_so_far, memory_order_relaxed);
    if (!entry->ends_source)
        return true;
    uint64_t documents = input->documents;
    input->documents = 0;
    cut_name(input, 0);
    return documents > 0 || fail(error, STATUS_BAD_INPUT, "there is no RDF in %s",
                                 entry->folder ? entry->folder : entry->name);
}

static bool step(Input *input, Error *error)
{
    bool ok = true;
    if (input->in_document) {
        ok = stream_drain(top_level(input)->top, error);
        pop_level(input);
    } else {
        ok = input->level_count ? next_member(input, error) : next_entry(input, error);
    }
    return ok && (input->level_count > 0 || leave_entry(input, error));
}

bool input_next(Input *input, const InputDocument **document, Error *error)
{
    *document = NULL;
    while (input->level_count > 0 || input->next < input->sources.entries.count) {
        if (!step(input, error))
            return fail_in_file(input, error);
        if (input->in_document) {
            *document = &input->document;
            break;
        }
    }
    return true;
}

bool input_read(Input *input, void *into, size_t size, size_t *got, Error *error)
{
    if (!input->in_document)
        return fail(error, STATUS_BAD_USAGE, "there is no document to read");
    return stream_read(top_level(input)->top, into, size, got, error) || fail_in_file(input, error);
}

InputProgress input_progress(const Input *input)
{
    uint64_t consumed = atomic_load_explicit(&input->consumed, memory_order_relaxed);
    uint64_t total = input->sources.total;
    return (InputProgress){total ? MIN(consumed, total) : consumed, total};
}

void input_close(Input *input)
{
    if (!input)
        return;
    while (input->level_count > 0)
        pop_level(input);
    sources_free(&input->sources);
    buffer_free(&input->name);
    buffer_free(&input->base);
    memory_free(input);
}
