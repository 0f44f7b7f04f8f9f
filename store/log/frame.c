#include "store/log/frame.h"

#include "base/bytes.h"
#include "base/checksum.h"
#include "base/hash.h"

#define MAGIC UINT64_C(0x0a474f4c54504553) /* "SEPTLOG\n" */

/* Slots and frames are rows of 64-bit words, of which the last is the checksum of the others. */
enum {
    WORD = 8,
    SLOT_WORDS = 7,
    SLOT_SIZE = (SLOT_WORDS + 1) * WORD,
    FRAME_WORDS = FRAME_SIZE / WORD - 1,
};

static uint64_t put_words(char *to, const uint64_t *words, size_t count, uint64_t seed)
{
    for (size_t i = 0; i < count; i++)
        store_u64(to + i * WORD, words[i]);
    uint64_t checksum = hash_bytes((Span){to, count * WORD}, seed);
    store_u64(to + count * WORD, checksum);
    return checksum;
}

/* `words` gets the checksum too. */
static bool take_words(const char *from, uint64_t *words, size_t count, uint64_t seed)
{
    for (size_t i = 0; i <= count; i++)
        words[i] = load_u64(from + i * WORD);
    return checksum_matches(words[count], hash_bytes((Span){from, count * WORD}, seed));
}

bool log_slot_write(OsFile *file, uint64_t identity, unsigned slot, const LogHeader *header,
                    Error *error)
{
    const LogPlace *start = &header->start;
    uint64_t words[SLOT_WORDS] = {MAGIC,       header->version, start->offset,    start->revision,
                                  start->link, header->size,    header->closed_at};
    char bytes[SLOT_SIZE];
    put_words(bytes, words, SLOT_WORDS, identity);
    return os_write_at(file, (uint64_t)slot * LOG_SLOT_SPACING, (Span){bytes, SLOT_SIZE}, error);
}

bool log_header_read(OsFile *file, uint64_t identity, LogHeader *header, unsigned *holders,
                     Error *error)
{
    char bytes[LOG_SLOT_SPACING + SLOT_SIZE] = {0};
    size_t got;
    if (!os_read_at(file, 0, &(struct iovec){bytes, sizeof bytes}, 1, &got, error))
        return false;
    *holders = 0;
    for (size_t slot = 0; slot < LOG_SLOTS; slot++) {
        uint64_t words[SLOT_WORDS + 1];
        if (!take_words(bytes + slot * LOG_SLOT_SPACING, words, SLOT_WORDS, identity))
            continue;
        LogHeader found = {words[1], {words[2], words[3], words[4]}, words[5], words[6]};
        if (words[0] != MAGIC || found.size > INT64_MAX || found.start.offset > found.size ||
            found.start.offset < LOG_FIRST_FRAME || (*holders && found.version < header->version))
            continue;
        *holders = (*holders && found.version == header->version ? *holders : 0) | 1U << slot;
        *header = found;
    }
    return *holders || log_damaged(file, "neither of its headers is sound", error);
}

uint64_t frame_put(char *to, const Frame *frame, uint64_t identity, uint64_t offset)
{
    uint64_t words[FRAME_WORDS] = {frame->link, frame->revision, frame->size, frame->synced,
                                   frame->record_checksum};
    return put_words(to, words, FRAME_WORDS, identity ^ offset);
}

bool frame_take(const char *from, uint64_t identity, uint64_t offset, Frame *frame,
                uint64_t *checksum)
{
    uint64_t words[FRAME_WORDS + 1];
    uint64_t revision = load_u64(from + WORD); /* a search passes over most bytes by this alone */
    if (revision == 0 || revision > INT64_MAX ||
        !take_words(from, words, FRAME_WORDS, identity ^ offset))
        return false;
    *frame = (Frame){words[0], words[1], words[2], {{words[3], words[4]}}};
    *checksum = words[FRAME_WORDS];
    return true;
}

bool log_damaged(OsFile *file, const char *what, Error *error)
{
    error_set(error, STATUS_DAMAGED, "%s is damaged: %s", os_path(file), what);
    error_hint(error, "septet repair keeps the commits before the damage");
    return false;
}
