#include "store/dictionary/coder.h"

/* No piece takes more than this beyond its own size, with the code for plain bytes before it. */
enum {
    PIECE_GROWTH = 4 + 1 + VARINT_MAX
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
    Cuts cuts = {key};
    uint32_t stem;
    for (Span start; cuts_next(&cuts, &start);)
        if (names_find(&coder->stems, start, &stem))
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

/* Takes a stretch off the front of `text`. The bytes from `plain` up to the text have no symbol and
 * are not written yet. Returns where such bytes start afterwards. */
static const char *encode_stretch(const Coder *coder, const char *plain, Span *text, Buffer *to)
{
    Stretch stretch;
    const char *at = text->data;
    word_set_cut(&coder->words, text, &stretch);
    char *out = buffer_reserve(to, (size_t)(text->data - plain) + stretch.count * PIECE_GROWTH);
    if (!out)
        return plain;
    uint32_t short_words = (uint32_t)coder->short_words;
    for (size_t i = 0, count = stretch.count; i < count; at += stretch.pieces[i++].size) {
        const Piece *piece = &stretch.pieces[i];
        if (stretch.words[i] == NO_WORD && !piece->is_number)
            continue;
        if (plain < at)
            out = write_bytes(out, plain, at);
        out = piece->is_number ? write_number(out, at, piece->size)
                               : write_word(out, stretch.words[i], short_words);
        plain = at + piece->size;
    }
    to->size = (size_t)(out - to->data);
    return plain;
}

void coder_encode(const Coder *coder, Span key, Buffer *to)
{
    uint32_t stem = coder_stem(coder, key);
    put_stem(to, stem);
    const char *text = key.data + coder->stems.list.items[stem].size, *end = key.data + key.size;
    const char *plain = text;
    size_t start = to->size;
    for (Span rest = {text, (size_t)(end - text)}; rest.size && !to->refused;)
        plain = encode_stretch(coder, plain, &rest, to);
    put_bytes(to, plain, end);
    /* The decoder drops the space of a last word. To keep a real one, end with no plain bytes. */
    if (text < end && plain == end && end[-1] == ' ')
        buffer_append(to, (Span){(const char[]){CODE_MANY_BYTES, 0}, 2});

    if (to->size - start > (size_t)(end - text) + 1) {
        to->size = start;
        put_bytes(to, text, end);
    }
}
