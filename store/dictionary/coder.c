#include "store/dictionary/coder.h"

/* Pieces are cut and their slots fetched a stretch ahead, since the words outgrow the near caches.
 * No piece takes more than STRETCH_GROWTH bytes beyond its own, whatever surrounds it. */
enum {
    STRETCH = 32,
    STRETCH_GROWTH = 4 + VARINT_MAX,
};

void coder_free(Coder *coder)
{
    names_free(&coder->stems);
    word_set_free(&coder->words);
}

void coder_put_symbols(const Coder *coder, Buffer *to)
{
    symbols_put(to, coder->stems.list.items, coder->stems.list.count, coder->words.list.items,
                coder->words.list.count, coder->short_words);
}

uint32_t coder_stem(const Coder *coder, Span key)
{
    size_t cuts[MOST_CUTS], count = stem_cuts(key, cuts);
    uint32_t stem;
    for (size_t i = 0; i < count; i++)
        if (names_find(&coder->stems, (Span){key.data, cuts[i]}, &stem))
            return stem;
    return 0;
}

static void put_stem(Buffer *to, uint32_t stem)
{
    if (stem < SHORT_STEMS) {
        buffer_put(to, (char)(STEM_SHORT + stem));
    } else {
        buffer_put(to, (char)(STEM_LONG + (stem - SHORT_STEMS) / 256));
        buffer_put(to, (char)(stem - SHORT_STEMS));
    }
}

static char *write_bytes(char *out, const char *from, const char *end)
{
    size_t count = (size_t)(end - from);
    if (count > FEW_BYTES) {
        *out++ = CODE_MANY_BYTES;
        out += store_varint(out, count);
    } else {
        *out++ = (char)(CODE_BYTES + count - 1);
    }
    return mempcpy(out, from, count);
}

static void put_bytes(Buffer *to, const char *from, const char *end)
{
    char *out = from < end ? buffer_reserve(to, (size_t)(end - from) + 1 + VARINT_MAX) : NULL;
    if (out)
        to->size = (size_t)(write_bytes(out, from, end) - to->data);
}

static char *write_number(char *out, const char *digits, size_t count)
{
    uint32_t value = 0;
    for (size_t i = 0; i < count; i++)
        value = value * 10 + (uint32_t)(digits[i] - '0');
    *out = (char)(CODE_NUMBER + count - FEWEST_DIGITS);
    store_u32(out + 1, value);
    return out + 1 + number_size(count);
}

/* Without a branch, since codes of all sizes are mixed at random. */
static char *write_word(char *out, uint32_t number, uint32_t short_words)
{
    uint32_t near = number - short_words, far = near - (NEAR_LEADS - short_words) * 256;
    uint32_t two = (CODE_WORD + short_words + (near >> 8)) | near << 8;
    uint32_t three = (CODE_FAR_WORD + (far >> 16)) | far << 8;
    uint32_t is_long = number >= short_words, is_far = far < MOST_WORDS;
    uint32_t code = CODE_WORD + number;
    code ^= (code ^ two) & -is_long;
    code ^= (code ^ three) & -is_far;
    store_u32(out, code);
    return out + 1 + is_long + is_far;
}

/* Text that is being coded. The bytes from `plain` to `at` have no symbol and are not yet out. */
typedef struct {
    const char *plain, *at, *end;
} Progress;

static void encode_stretch(const Coder *coder, Progress *progress, Buffer *to)
{
    const WordSet *words = &coder->words;
    Piece pieces[STRETCH];
    uint64_t hashes[STRETCH];
    size_t count = 0;
    const char *plain = progress->plain, *at = progress->at, *ahead = at;
    for (; count < STRETCH && ahead < progress->end; ahead += pieces[count++].size) {
        pieces[count] = piece_at(ahead, (size_t)(progress->end - ahead));
        hashes[count] = word_set_hash(words, &pieces[count].word);
        table_prefetch(&words->table, hashes[count]);
    }
    char *out = buffer_reserve(to, (size_t)(ahead - plain) + count * STRETCH_GROWTH);
    if (!out)
        return;
    for (size_t i = 0; i < count; at += pieces[i++].size) {
        TableProbe probe = table_probe(&words->table, hashes[i]);
        uint32_t word = 0;
        if (!pieces[i].is_number && !word_set_find(words, &pieces[i].word, &probe, &word))
            continue;
        if (plain < at)
            out = write_bytes(out, plain, at);
        out = pieces[i].is_number ? write_number(out, at, pieces[i].size)
                                  : write_word(out, word, (uint32_t)coder->short_words);
        plain = at + pieces[i].size;
    }
    to->size = (size_t)(out - to->data);
    progress->plain = plain;
    progress->at = at;
}

void coder_encode(const Coder *coder, Span key, Buffer *to)
{
    uint32_t stem = coder_stem(coder, key);
    put_stem(to, stem);
    const char *text = key.data + coder->stems.list.items[stem].size, *end = key.data + key.size;
    size_t start = to->size;

    Progress progress = {text, text, end};
    while (progress.at < end && !to->refused)
        encode_stretch(coder, &progress, to);
    put_bytes(to, progress.plain, end);
    /* The decoder drops the space of a last word. To keep a real one, end with no plain bytes. */
    if (text < end && progress.plain == end && end[-1] == ' ')
        buffer_append(to, (Span){(const char[]){CODE_MANY_BYTES, 0}, 2});

    if (to->size - start > (size_t)(end - text) + 1) {
        to->size = start;
        put_bytes(to, text, end);
    }
}
