#include "store/manifest.h"

#include "base/bytes.h"
#include "base/checksum.h"
#include "base/hash.h"
#include "pfs/pfs.h"
#include "store/fields.h"
#include "store/folder.h"
#include "store/store.h"

#define MAGIC SPAN("SEPTET\r\n")

enum {
    VERSION_AT = 8,
    BODY_AT = 12,
    CHECKSUM_SIZE = 8,
    LARGEST_MANIFEST = 64 * MIB,
};

void manifest_encode(const Manifest *manifest, Buffer *bytes)
{
    char fixed[CHECKSUM_SIZE];
    buffer_append(bytes, MAGIC);
    store_u32(fixed, STORE_FORMAT_VERSION);
    buffer_append(bytes, (Span){fixed, BODY_AT - VERSION_AT});

    const Ledger *ledger = &manifest->ledger;
    const Revision *revision = &manifest->revision;
    uint64_t numbers[] = {ledger->identity, ledger->page_size, ledger->files,
                          ledger->blanks,   revision->number,  (uint64_t)revision->time,
                          revision->added,  revision->removed, revision->graphs};
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        buffer_put_varint(bytes, numbers[i]);

    buffer_put_varint(bytes, manifest->segments.count);
    for (size_t i = 0; i < manifest->segments.count; i++) {
        buffer_put_varint(bytes, manifest->segments.items[i].number);
        buffer_put_sized(bytes, manifest->segments.items[i].description);
    }
    buffer_put_varint(bytes, manifest->volumes.count);
    for (size_t i = 0; i < manifest->volumes.count; i++)
        buffer_put_varint(bytes, manifest->volumes.items[i]);
    buffer_put_varint(bytes, manifest->prefixes.count);
    for (size_t i = 0; i < manifest->prefixes.count; i++) {
        buffer_put_sized(bytes, manifest->prefixes.items[i].name);
        buffer_put_sized(bytes, manifest->prefixes.items[i].iri);
    }
    buffer_put_varint(bytes, ledger->log);
    buffer_put_sized(bytes, manifest->past);
    const Shard *shard = &ledger->shard;
    uint64_t last[] = {shard->data_set, shard->number, shard->count, shard->revision};
    for (size_t i = 0; shard->count && i < COUNT_OF(last); i++)
        buffer_put_varint(bytes, last[i]);
    store_u64(fixed, hash_bytes(buffer_span(bytes), 0));
    buffer_append(bytes, (Span){fixed, CHECKSUM_SIZE});
}

static void take_head(Fields *fields, Ledger *ledger, Revision *revision)
{
    ledger->identity = fields_number(fields, UINT64_MAX);
    ledger->page_size = fields_number(fields, PFS_MAX_PAGE_SIZE);
    ledger->files = fields_number(fields, INT64_MAX);
    ledger->blanks = fields_number(fields, INT64_MAX);
    revision->number = fields_number(fields, INT64_MAX);
    revision->time = (int64_t)fields_number(fields, UINT64_MAX);
    revision->added = fields_number(fields, INT64_MAX);
    revision->removed = fields_number(fields, INT64_MAX);
    revision->graphs = fields_number(fields, INT64_MAX);
    if (ledger->page_size < PFS_MIN_PAGE_SIZE || (ledger->page_size & (ledger->page_size - 1)))
        fields->bad = true;
}

static void take_shard(Fields *fields, Shard *shard)
{
    shard->data_set = fields_number(fields, UINT64_MAX);
    shard->number = fields_number(fields, SHARD_MAX_COUNT);
    shard->count = fields_number(fields, SHARD_MAX_COUNT);
    shard->revision = fields_number(fields, INT64_MAX);
    fields->bad |= shard->number >= shard->count;
}

static bool take_lists(Fields *fields, Manifest *manifest, Error *error)
{
    for (uint64_t left = fields_number(fields, fields->rest.size); left && !fields->bad; left--) {
        ManifestSegment segment = {.number = fields_number(fields, manifest->ledger.files)};
        segment.description = fields_text(fields);
        if (!vector_push(&manifest->segments, segment, error))
            return false;
    }
    for (uint64_t left = fields_number(fields, fields->rest.size); left && !fields->bad; left--) {
        uint64_t number = fields_number(fields, manifest->ledger.files);
        if (!vector_push(&manifest->volumes, number, error))
            return false;
    }
    for (uint64_t left = fields_number(fields, fields->rest.size); left && !fields->bad; left--) {
        Prefix prefix = {.name = fields_text(fields)};
        prefix.iri = fields_text(fields);
        if (!vector_push(&manifest->prefixes, prefix, error))
            return false;
    }
    return true;
}

static bool damaged(const char *folder, const char *what, Error *error)
{
    error_set(error, STATUS_DAMAGED, "%s/" MANIFEST_NAME " is damaged: %s", folder, what);
    error_hint(error, "restore the store from a backup, or load the data into a new one");
    return false;
}

/* The version is looked at first, since a newer format may have another checksum. */
static bool check_frame(Span bytes, const char *folder, Error *error)
{
    if (!span_starts_with(bytes, MAGIC)) {
        error_set(error, STATUS_DAMAGED, "%s is not a store, or %s/" MANIFEST_NAME " is damaged",
                  folder, folder);
        error_hint(error, "name a store, or a new folder for one: septet load STORE FILE");
        return false;
    }
    if (bytes.size < BODY_AT + CHECKSUM_SIZE)
        return damaged(folder, "it is cut short", error);
    uint32_t version = load_u32(bytes.data + VERSION_AT);
    if (version > STORE_FORMAT_VERSION) {
        error_set(error, STATUS_DAMAGED,
                  "%s has format version %u, and this Septet reads only up to version %d", folder,
                  version, STORE_FORMAT_VERSION);
        error_hint(error, "use a newer Septet; the store has not been touched");
        return false;
    }
    bytes.size -= CHECKSUM_SIZE;
    if (version == 0 || !checksum_matches(load_u64(bytes.data + bytes.size), hash_bytes(bytes, 0)))
        return damaged(folder, "its checksum is wrong", error);
    return true;
}

bool manifest_decode(Span bytes, const char *folder, Manifest *manifest, Error *error)
{
    *manifest = (Manifest){0};
    if (!check_frame(bytes, folder, error))
        return false;
    Fields fields = {{bytes.data + BODY_AT, bytes.size - BODY_AT - CHECKSUM_SIZE}};
    take_head(&fields, &manifest->ledger, &manifest->revision);
    if (!take_lists(&fields, manifest, error))
        return false;
    manifest->ledger.log = fields_number(&fields, UINT64_MAX);
    manifest->past = fields_text(&fields);
    if (fields.rest.size)
        take_shard(&fields, &manifest->ledger.shard);
    return fields_ended(&fields) || damaged(folder, "it makes no sense", error);
}

void manifest_free(Manifest *manifest)
{
    vector_free(&manifest->segments);
    vector_free(&manifest->volumes);
    vector_free(&manifest->prefixes);
}

bool manifest_read(OsFile *file, Buffer *bytes, Error *error)
{
    uint64_t size;
    if (!os_size(file, &size, error))
        return false;
    size_t wanted = MIN(size, (uint64_t)LARGEST_MANIFEST), got;
    char *room = buffer_reserve(bytes, wanted);
    if (!buffer_check(bytes, error) || !os_read(file, room, wanted, &got, error))
        return false;
    bytes->size += got;
    return true;
}

bool manifest_replace(const char *folder, Span bytes, bool *renamed, Error *error)
{
    Path draft = folder_path(folder, MANIFEST_DRAFT);
    OsFile *file = os_open(draft.text, OS_UPDATE, error);
    bool written = file && os_truncate(file, 0, error) && os_write_at(file, 0, bytes, error) &&
                   os_sync(file, error);
    os_close(file);
    *renamed = written && os_sync_folder(folder, error) &&
               os_rename(draft.text, folder_path(folder, MANIFEST_NAME).text, error);
    return *renamed && os_sync_folder(folder, error);
}
