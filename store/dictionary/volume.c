#include "store/dictionary/volume.h"

#include "base/hash.h"
#include "store/dictionary/dictionary.h"
#include "store/dictionary/layout.h"

#define MAGIC SPAN("SeptetV\1") /* the last byte is the version */

void volume_lay_out(Volume *volume, Rfs *rfs)
{
    uint64_t page = 1;
    for (Sequence sequence = 0; sequence < SEQUENCES; sequence++) {
        RecordFile *records = &volume->parts[sequence].records;
        records->rfs = rfs;
        records->file = volume->file;
        records->first_page = page;
        page += record_file_pages(records,
                                  volume->extent.end[sequence] - volume->extent.first[sequence]);
    }
    volume->text_page = page;
}

void volume_put_header(const Volume *volume, Buffer *to)
{
    buffer_append(to, MAGIC);
    buffer_put_varint(to, page_file_count(volume->file));
    buffer_put_varint(to, volume->text_size);
    buffer_put_varint(to, volume->hash_bits);
    for (Sequence sequence = 0; sequence < SEQUENCES; sequence++) {
        const VolumePart *part = &volume->parts[sequence];
        buffer_put_varint(to, volume->extent.first[sequence]);
        buffer_put_varint(to, part->records.count);
        buffer_put_varint(to, part->records.record_size);
        buffer_put_varint(to, part->symbols_at.offset);
        buffer_put_varint(to, part->symbols_at.size);
    }
    isam_shape_put(to, &volume->index.shape);
}

static bool take_between(Span *from, uint64_t low, uint64_t high, uint64_t *value)
{
    return take_varint(from, value) && *value >= low && *value <= high;
}

static bool take_part(Span *from, Volume *volume, Sequence sequence)
{
    VolumePart *part = &volume->parts[sequence];
    TextRange *symbols = &part->symbols_at;
    uint64_t first, record_size;
    if (!take_between(from, 0, ID_LOCAL_BIT, &first) ||
        !take_between(from, 0, ID_LOCAL_BIT - first, &part->records.count) ||
        !take_between(from, SMALLEST_RECORD, LARGEST_RECORD, &record_size) ||
        !take_between(from, 0, volume->text_size, &symbols->offset) ||
        !take_between(from, 1, volume->text_size - symbols->offset, &symbols->size))
        return false;
    part->records.record_size = record_size;
    volume->extent.first[sequence] = first;
    volume->extent.end[sequence] = first + part->records.count;
    return symbols->size <= LARGEST_SYMBOLS;
}

static bool take_header(Span from, Volume *volume, const VolumeSite *site, Error *error)
{
    uint64_t pages, hash_bits;
    IsamShape shape;
    bool is_volume = span_starts_with(from, MAGIC);
    from = span_after(from, MAGIC.size);
    if (!is_volume || !take_varint(&from, &pages) ||
        !take_between(&from, 0, (uint64_t)1 << POINTER_OFFSET_BITS, &volume->text_size) ||
        !take_between(&from, 1, MOST_HASH_BITS, &hash_bits) ||
        !take_part(&from, volume, SEQUENCE_NODES) || !take_part(&from, volume, SEQUENCE_LITERALS) ||
        !isam_shape_take(&from, &shape))
        return page_file_damaged(volume->file, 0, "it is not the header of a volume", error);
    if (pages > page_file_count(volume->file) && !site->may_be_cut)
        return page_file_damaged(volume->file, page_file_count(volume->file),
                                 "the file ends too soon", error);
    volume->hash_bits = (unsigned)hash_bits;
    volume->index = isam_index(site->isam, volume->file, shape);
    volume_lay_out(volume, site->rfs);
    return true;
}

static bool read_header(Volume *volume, const VolumeSite *site, Error *error)
{
    size_t size = pfs_payload_size(site->pfs);
    char *page = memory_alloc(NULL, 1, size, error);
    bool ok = page && page_file_copy(volume->file, 0, 1, page, error) &&
              take_header((Span){page, size}, volume, site, error);
    memory_free(page);
    return ok;
}

Volume *volume_open(const VolumeSite *site, Error *error)
{
    Volume *volume = NEW(Volume, NULL, error);
    if (!volume)
        return NULL;
    volume->seed = site->seed;
    volume->opening = hash_unique();
    volume->file = page_file_open(site->pfs, site->path, site->identity, error);
    if (volume->file && read_header(volume, site, error) &&
        (volume->known = known_iris_create(error)))
        return volume;
    volume_close(volume);
    return NULL;
}

void volume_close(Volume *volume)
{
    if (!volume)
        return;
    for (Sequence sequence = 0; sequence < SEQUENCES; sequence++)
        memory_free(volume->parts[sequence].symbols);
    known_iris_destroy(volume->known);
    page_file_close(volume->file);
    memory_free(volume);
}

const Extent *volume_extent(const Volume *volume)
{
    return &volume->extent;
}

uint64_t volume_terms(const Volume *volume)
{
    return volume->index.shape.rows;
}

PageFile *volume_file(const Volume *volume)
{
    return volume->file;
}

uint64_t volume_bytes(const Volume *volume)
{
    return page_file_count(volume->file) * pfs_page_size(page_file_server(volume->file));
}

uint64_t dictionary_numbering(const Dictionary *dictionary)
{
    uint64_t numbering = 0;
    for (size_t i = 0; i < dictionary->count; i++)
        numbering += dictionary->volumes[i]->opening;
    return numbering;
}

Extent dictionary_extent(const Dictionary *dictionary)
{
    Extent extent = {0};
    for (Sequence sequence = 0; dictionary->count && sequence < SEQUENCES; sequence++) {
        extent.first[sequence] = dictionary->volumes[0]->extent.first[sequence];
        extent.end[sequence] = dictionary->volumes[dictionary->count - 1]->extent.end[sequence];
    }
    return extent;
}
