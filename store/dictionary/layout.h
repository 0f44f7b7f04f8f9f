/* How a volume lies in its file, for those who write and read one. docs/format.md has the bytes.
 *
 *     header | records of nodes | records of literals | text | index
 *
 * Private to store/dictionary/. Any thread may use a volume once it is laid out.
 */
#ifndef STORE_DICTIONARY_LAYOUT_H
#define STORE_DICTIONARY_LAYOUT_H

#include "base/bytes.h"
#include "isam/index.h"
#include "store/dictionary/known.h"
#include "store/dictionary/symbols.h"
#include "store/dictionary/volume.h"

/* A record is a coded key, padded with zeroes, unless its first byte is one of these. */
enum {
    RECORD_UNUSED = 0,
    RECORD_POINTER = STEM_END,
};

enum {
    SMALLEST_RECORD = 8,
    LARGEST_RECORD = 16,
    POINTER_OFFSET_BITS = 40,
    POINTER_MANTISSA_BITS = 11,
    MOST_HASH_BITS = 62,
};

/* A stretch of the text, which runs on from one page's payload to the next. */
typedef struct {
    uint64_t offset, size;
} TextRange;

/* A pointer holds a size as a mantissa and a shift, so long texts are padded by up to 0.1%. */
static inline unsigned pointer_shift(uint64_t size)
{
    return bit_width(size >> POINTER_MANTISSA_BITS);
}

static inline uint64_t pointer_padded(uint64_t size)
{
    uint64_t step = (uint64_t)1 << pointer_shift(size);
    return (size + step - 1) & ~(step - 1);
}

static inline void pointer_store(uint8_t *record, TextRange padded)
{
    unsigned shift = pointer_shift(padded.size);
    store_u64(record, RECORD_POINTER | padded.offset << 8);
    store_u16(record + 6, (uint16_t)(shift << POINTER_MANTISSA_BITS | padded.size >> shift));
}

static inline TextRange pointer_load(const uint8_t *record)
{
    uint64_t size = load_u16(record + 6), mantissa = size % (1u << POINTER_MANTISSA_BITS);
    return (TextRange){(load_u64(record) >> 8) % ((uint64_t)1 << POINTER_OFFSET_BITS),
                       mantissa << (size >> POINTER_MANTISSA_BITS)};
}

/* What a volume has for each sequence. */
typedef struct {
    RecordFile records; /* RID 0 is the extent's first number */
    TextRange symbols_at;
    _Atomic(Symbols *) symbols; /* NULL until a fetch needs them; then never changed again */
} VolumePart;

struct Volume {
    PageFile *file;
    uint64_t seed;
    uint64_t opening; /* a number that no other open volume has, in any process */
    Extent extent;
    VolumePart parts[SEQUENCES];
    uint64_t text_page, text_size;
    unsigned hash_bits;
    IsamIndex index; /* rows of volume_hash and RID */
    KnownIris *known;
};

/* Places the records and the text, given the file, the extent and the sizes of records. */
void volume_lay_out(Volume *volume, Rfs *rfs);

/* Appends the content of page 0. */
void volume_put_header(const Volume *volume, Buffer *to);

/* The sequence is its top bit, so an index row says whose RID it holds. */
static inline uint64_t volume_hash(const Volume *volume, Span key)
{
    return (uint64_t)sequence_of_key(key) << volume->hash_bits |
           key_hash(key, volume->seed) >> (64 - volume->hash_bits);
}

/* An id that fetch takes for a number, though its tag may not be the term's own. */
static inline TermId id_in_sequence(Sequence sequence, uint64_t number)
{
    return id_make(sequence == SEQUENCE_NODES ? TAG_IRI : TAG_TEXT, number);
}

#endif
