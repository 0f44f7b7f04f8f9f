/* A volume is written in three steps: train a coder for each sequence on a sample, which also
 * fixes the size of its records; code all keys, a round at a time; build the index. Within a
 * round the keys are coded in parallel, while RFS and PFS still write the round before. */
#include "store/dictionary/write.h"

#include "actor/crew.h"
#include "base/os.h"
#include "store/dictionary/coder.h"
#include "store/dictionary/fetch.h"
#include "store/dictionary/hash_index.h"
#include "store/dictionary/layout.h"

enum {
    DEFAULT_MEMORY = 256 * MIB,
    SMALLEST_MEMORY = 64 * KIB,

    SAMPLE_STRETCH = 64, /* terms */
    SAMPLE_BYTES = 8 * MIB,
    SAMPLED_KEY_BYTES = 16 * KIB,
    KEYS_TO_SIZE_RECORDS = 2048,
    DETOUR_COST = 12, /* the bytes that it is worth to spare a fetch its trip to the text */

    ROUND_KEYS = 64 * KIB,
    ROUND_BYTES = 8 * MIB,
    SHARE_BYTES = 128 * KIB, /* less is not worth a thread */
    MOST_SHARES = 64,

    SPARE_HASH_BITS = 7, /* about one lookup in 2^7 meets another term's hash */
};

/* Names have little variety to learn, and running text has a lot. */
static const size_t sample_keys[SEQUENCES] = {16 * KIB, 128 * KIB};

typedef struct {
    VolumeOptions options;
    KeySource *source;
    void *context;
    Volume volume;
    Coder coders[SEQUENCES];
    HashIndex *hashes;

    PageWriter *pages;
    uint8_t *text_page; /* the one that is being filled */

    Inbox inbox;
    RfsAppend append;
    bool appending;

    /* What the source last gave, of which a round is a part. */
    size_t most_keys;
    Span *keys;
    uint8_t *records;

    struct {
        Sequence sequence;
        const Span *keys;
        size_t count, shares;
        struct Coded {
            uint64_t hash, size;
        } * coded;
        Buffer text[MOST_SHARES];
    } round;
} Writer;

typedef struct {
    VECTOR(Span) keys;
    Arena text;
    size_t bytes;
} Sample;

static uint64_t term_count(const Writer *writer, Sequence sequence)
{
    return writer->volume.extent.end[sequence] - writer->volume.extent.first[sequence];
}

static bool read_keys(Writer *writer, Sequence sequence, uint64_t rid, size_t *count, Error *error)
{
    *count = MIN(*count, term_count(writer, sequence) - rid);
    return cancel_check(writer->options.cancel, error) &&
           writer->source(writer->context, sequence, writer->volume.extent.first[sequence] + rid,
                          count, writer->keys, error);
}

static uint64_t reverse_bits(uint64_t value, unsigned bits)
{
    uint64_t reversed = 0;
    for (; bits; bits--, value >>= 1)
        reversed = reversed << 1 | (value & 1);
    return reversed;
}

/* Stretches are taken in an order that is spread evenly wherever it stops. */
static bool take_sample(Writer *writer, Sequence sequence, Sample *sample, Error *error)
{
    size_t most_bytes = MIN((size_t)SAMPLE_BYTES, writer->options.memory / 8);
    size_t most_keys = MIN(sample_keys[sequence], writer->options.memory / 256);
    unsigned bits = bit_width(term_count(writer, sequence) / SAMPLE_STRETCH);
    for (uint64_t turn = 0; turn >> bits == 0 && turn * SAMPLE_STRETCH < most_keys; turn++) {
        uint64_t rid = reverse_bits(turn, bits) * SAMPLE_STRETCH;
        size_t count = SAMPLE_STRETCH;
        if (rid >= term_count(writer, sequence) || sample->bytes >= most_bytes)
            continue;
        if (!read_keys(writer, sequence, rid, &count, error))
            return false;
        for (size_t i = 0; i < count; i++) {
            Span key = {writer->keys[i].data, MIN(writer->keys[i].size, (size_t)SAMPLED_KEY_BYTES)};
            sample->bytes += key.size;
            if (key.size && (!arena_keep(&sample->text, &key, error) ||
                             !vector_push(&sample->keys, key, error)))
                return false;
        }
    }
    return true;
}

static bool choose_record_size(Writer *writer, Sequence sequence, const Sample *sample,
                               Error *error)
{
    static const size_t sizes[] = {SMALLEST_RECORD, 12, LARGEST_RECORD};
    size_t costs[COUNT_OF(sizes)] = {0}, best = 0;
    Buffer *coded = &writer->round.text[0];
    for (size_t i = 0; i < sample->keys.count; i += 1 + sample->keys.count / KEYS_TO_SIZE_RECORDS) {
        coded->size = 0;
        coder_encode(&writer->coders[sequence], sample->keys.items[i], coded);
        for (size_t j = 0; j < COUNT_OF(sizes); j++)
            costs[j] += sizes[j] + (coded->size > sizes[j] ? coded->size + DETOUR_COST : 0);
    }
    for (size_t j = 1; j < COUNT_OF(sizes); j++)
        best = costs[j] < costs[best] ? j : best;
    writer->volume.parts[sequence].records.record_size = sizes[best];
    return buffer_check(coded, error);
}

static bool train(Writer *writer, Sequence sequence, Error *error)
{
    Budget *budget = writer->options.budget;
    Sample sample = {.keys.budget = budget, .text.budget = budget};
    size_t candidates = MIN((size_t)2 * MOST_WORDS, writer->options.memory / 256);
    bool ok = take_sample(writer, sequence, &sample, error) &&
              coder_train(&writer->coders[sequence], sample.keys.items, sample.keys.count,
                          candidates, budget, error) &&
              choose_record_size(writer, sequence, &sample, error);
    vector_free(&sample.keys);
    arena_free(&sample.text);
    return ok;
}

/* Adds `size` bytes to the text: those of `bytes`, and then zeroes. */
static bool add_text(Writer *writer, Span bytes, size_t size, Error *error)
{
    Volume *volume = &writer->volume;
    if ((volume->text_size + size) >> POINTER_OFFSET_BITS)
        return fail(error, STATUS_LIMIT, "the compressed terms of %s would pass 1 TiB",
                    page_file_path(volume->file));
    size_t payload = pfs_payload_size(page_file_server(volume->file));
    while (size) {
        size_t used = volume->text_size % payload, step = MIN(size, payload - used);
        if (!used && !(writer->text_page = page_writer_add(writer->pages, error)))
            return false;
        size_t copied = MIN(step, bytes.size);
        memcpy(writer->text_page + used, bytes.data, copied);
        bytes = span_after(bytes, copied);
        volume->text_size += step;
        size -= step;
    }
    return true;
}

static bool add_symbols(Writer *writer, Sequence sequence, Error *error)
{
    Buffer *table = &writer->round.text[0];
    table->size = 0;
    coder_put_symbols(&writer->coders[sequence], table);
    writer->volume.parts[sequence].symbols_at = (TextRange){writer->volume.text_size, table->size};
    return buffer_check(table, error) && add_text(writer, buffer_span(table), table->size, error);
}

static size_t share_start(const Writer *writer, size_t share)
{
    return crew_share(writer->round.count, writer->round.shares, share);
}

static bool code_share(void *context, size_t share, Error *error)
{
    Writer *writer = context;
    Buffer text = writer->round.text[share]; /* a copy, so that threads share no cache line */
    text.size = 0;
    for (size_t i = share_start(writer, share), end = share_start(writer, share + 1); i < end;
         i++) {
        Span key = writer->round.keys[i];
        size_t start = text.size;
        if (key.size) {
            writer->round.coded[i].hash = volume_hash(&writer->volume, key);
            coder_encode(&writer->coders[writer->round.sequence], key, &text);
        }
        writer->round.coded[i].size = text.size - start;
    }
    writer->round.text[share] = text;
    return buffer_check(&text, error);
}

static bool await_append(Writer *writer, Error *error)
{
    if (!writer->appending)
        return true;
    inbox_take(&writer->inbox, DOOR_FOREVER);
    writer->appending = false;
    if (writer->append.error.status != STATUS_OK)
        *error = writer->append.error;
    return writer->append.error.status == STATUS_OK;
}

static bool fill_record(Writer *writer, uint8_t *record, size_t size, Span coded, Error *error)
{
    if (coded.size <= size) {
        memcpy(record, coded.data, coded.size);
        return true;
    }
    TextRange range = {writer->volume.text_size, pointer_padded(coded.size)};
    pointer_store(record, range);
    return add_text(writer, coded, range.size, error);
}

static bool store_round(Writer *writer, Error *error)
{
    RecordFile *records = &writer->volume.parts[writer->round.sequence].records;
    size_t size = records->record_size;
    memset(writer->records, RECORD_UNUSED, writer->round.count * size);
    for (size_t share = 0, i = 0; share < writer->round.shares; share++) {
        const char *text = writer->round.text[share].data;
        for (size_t end = share_start(writer, share + 1); i < end; i++) {
            const struct Coded *coded = &writer->round.coded[i];
            if (!coded->size)
                continue;
            if (!fill_record(writer, writer->records + i * size, size, (Span){text, coded->size},
                             error) ||
                !hash_index_add(writer->hashes, coded->hash, records->count + i, error))
                return false;
            text += coded->size;
        }
        /* One huge term must not leave every share with a huge buffer. */
        if (writer->round.text[share].capacity > 4 * ROUND_BYTES / writer->round.shares)
            buffer_free(&writer->round.text[share]);
    }
    writer->append.records = records;
    writer->append.count = writer->round.count;
    writer->appending = true;
    rfs_append(&writer->inbox.actor, &writer->append);
    return true;
}

/* Writes the first few of the keys, as many as `round.count` then says. */
static bool write_round(Writer *writer, const Span *keys, size_t count, Error *error)
{
    size_t most = MIN((size_t)ROUND_BYTES, writer->options.memory / 8), bytes = 0, taken = 0;
    while (taken < count && bytes < most)
        bytes += keys[taken++].size;
    writer->round.keys = keys;
    writer->round.count = taken;
    writer->round.shares = MIN(1 + bytes / SHARE_BYTES, (size_t)MOST_SHARES);
    return crew_run(writer->options.threads, writer->round.shares, code_share, writer, error) &&
           await_append(writer, error) && store_round(writer, error);
}

static bool write_sequence(Writer *writer, Sequence sequence, Error *error)
{
    writer->round.sequence = sequence;
    if (!add_symbols(writer, sequence, error))
        return false;
    for (uint64_t rid = 0; rid < term_count(writer, sequence);) {
        size_t count = writer->most_keys;
        if (!read_keys(writer, sequence, rid, &count, error))
            return false;
        for (size_t done = 0; done < count; done += writer->round.count)
            if (!write_round(writer, writer->keys + done, count - done, error))
                return false;
        rid += count;
    }
    return true;
}

/* The header comes last, since it says where everything else went. */
static bool write_header(Writer *writer, Error *error)
{
    Buffer *header = &writer->round.text[0];
    header->size = 0;
    if (!await_append(writer, error) || !page_writer_seek(writer->pages, 0, error))
        return false;
    volume_put_header(&writer->volume, header);
    uint8_t *page = buffer_check(header, error) ? page_writer_add(writer->pages, error) : NULL;
    if (page)
        memcpy(page, header->data, header->size);
    return page && page_writer_finish(writer->pages, error);
}

static bool equip(Writer *writer, Error *error)
{
    Budget *budget = writer->options.budget;
    PageFile *file = writer->volume.file;
    uint64_t most = MAX(term_count(writer, SEQUENCE_NODES), term_count(writer, SEQUENCE_LITERALS));
    size_t keys = MIN(MIN(most, (size_t)ROUND_KEYS), writer->options.memory / 512);
    writer->most_keys = keys = MAX(keys, (size_t)SAMPLE_STRETCH);
    unsigned bits = writer->options.hash_bits;
    writer->volume.hash_bits =
        MIN(bits ? bits : bit_width(most) + SPARE_HASH_BITS, (unsigned)MOST_HASH_BITS);
    for (size_t i = 0; i < MOST_SHARES; i++)
        writer->round.text[i].budget = budget;
    writer->inbox = inbox_make(stage_borrow_door(pfs_stage(page_file_server(file)), error));
    writer->append.reply_to = &writer->inbox.actor;
    return writer->inbox.actor.door && (writer->pages = page_writer_create(file, budget, error)) &&
           (writer->keys = memory_alloc(budget, keys, sizeof(Span), error)) &&
           (writer->round.coded = memory_alloc(budget, keys, sizeof(struct Coded), error)) &&
           (writer->append.data = writer->records =
                memory_alloc(budget, keys, LARGEST_RECORD, error));
}

static bool write_all(Writer *writer, Rfs *rfs, Error *error)
{
    Volume *volume = &writer->volume;
    if (!equip(writer, error) || !train(writer, SEQUENCE_NODES, error) ||
        !train(writer, SEQUENCE_LITERALS, error))
        return false;
    volume_lay_out(volume, rfs);
    uint64_t terms = term_count(writer, SEQUENCE_NODES) + term_count(writer, SEQUENCE_LITERALS);
    writer->hashes = hash_index_create(volume->file, terms, writer->options.memory / 2,
                                       writer->options.budget, error);
    if (!writer->hashes || !page_writer_seek(writer->pages, volume->text_page, error) ||
        !write_sequence(writer, SEQUENCE_NODES, error) ||
        !write_sequence(writer, SEQUENCE_LITERALS, error))
        return false;
    if (writer->options.keys_spent)
        writer->options.keys_spent(writer->context);
    return hash_index_build(writer->hashes, writer->pages, writer->options.cancel,
                            &volume->index.shape, error) &&
           write_header(writer, error);
}

static void writer_free(Writer *writer, Stage *stage)
{
    Error ignored;
    await_append(writer, &ignored);
    stage_return_door(stage, writer->inbox.actor.door);
    hash_index_destroy(writer->hashes);
    page_writer_destroy(writer->pages);
    page_file_close(writer->volume.file);
    for (Sequence sequence = 0; sequence < SEQUENCES; sequence++)
        coder_free(&writer->coders[sequence]);
    for (size_t i = 0; i < MOST_SHARES; i++)
        buffer_free(&writer->round.text[i]);
    memory_free(writer->keys);
    memory_free(writer->round.coded);
    memory_free(writer->records);
}

bool volume_write(const VolumeSite *site, const Extent *extent, KeySource *source, void *context,
                  const VolumeOptions *options, Error *error)
{
    Writer writer = {.options = *options,
                     .source = source,
                     .context = context,
                     .volume = {.seed = site->seed, .extent = *extent}};
    writer.options.threads = MAX(options->threads, 1u);
    writer.options.memory =
        options->memory ? MAX(options->memory, (size_t)SMALLEST_MEMORY) : DEFAULT_MEMORY;
    writer.volume.file = page_file_create(site->pfs, site->path, site->identity, error);
    if (!writer.volume.file)
        return false;
    bool ok = write_all(&writer, site->rfs, error);
    writer_free(&writer, pfs_stage(site->pfs));
    Error ignored;
    if (!ok)
        os_remove(site->path, &ignored);
    return ok;
}

typedef struct {
    Fetch *fetch;
    size_t most_bytes;
} Merge;

static bool fetch_source(void *context, Sequence sequence, uint64_t first, size_t *count,
                         Span *keys, Error *error)
{
    const Merge *merge = context;
    const Span *fetched =
        fetch_stretch(merge->fetch, sequence, first, count, merge->most_bytes, error);
    if (fetched)
        memcpy(keys, fetched, *count * sizeof *keys);
    return fetched != NULL;
}

bool volume_merge(const VolumeSite *site, Volume *const *volumes, size_t count,
                  const VolumeOptions *options, Error *error)
{
    Dictionary old = {.volumes = volumes, .count = count};
    Extent extent = dictionary_extent(&old);
    Door *door = stage_borrow_door(pfs_stage(site->pfs), error);
    if (!door)
        return false;
    Merge merge = {fetch_create(&old, door, (Wake){0}, options->budget, error),
                   options->memory ? MIN(options->memory / 16, (size_t)ROUND_BYTES) : ROUND_BYTES};
    bool ok = merge.fetch && volume_write(site, &extent, fetch_source, &merge, options, error);
    fetch_destroy(merge.fetch);
    stage_return_door(pfs_stage(site->pfs), door);
    return ok;
}
