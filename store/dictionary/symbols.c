#include "store/dictionary/symbols.h"

#include "base/bytes.h"

/* What the first byte of a word's code says, in a form that needs no branch to use. */
typedef struct {
    uint32_t first; /* of the words whose codes start so */
    uint16_t mask;  /* for the next two bytes, which count on from there */
    uint8_t size;   /* of the code */
} Lead;

struct Symbols {
    Lead leads[256];
    Span *stems;
    size_t stem_count, word_count;
    Word words[]; /* then the stems, then their text */
};

void symbols_put(Buffer *to, const Span *stems, size_t stem_count, const Word *words,
                 size_t word_count, size_t short_words)
{
    buffer_put_varint(to, stem_count);
    buffer_put_varint(to, word_count);
    buffer_put_varint(to, short_words);
    for (size_t i = 0; i < word_count; i++)
        buffer_put(to, (char)words[i].size);
    for (size_t i = 0; i < word_count; i++)
        buffer_append(to, (Span){words[i].text, words[i].size});
    for (size_t i = 0; i < stem_count; i++)
        buffer_put_sized(to, stems[i]);
}

static void fill_leads(Symbols *symbols, size_t short_words)
{
    uint32_t first = 0;
    for (size_t byte = CODE_WORD; byte < COUNT_OF(symbols->leads); byte++) {
        uint8_t size = byte < CODE_WORD + short_words ? 1 : byte < CODE_FAR_WORD ? 2 : 3;
        uint32_t words = 1u << 8 * (size - 1);
        symbols->leads[byte] = (Lead){first, (uint16_t)(words - 1), size};
        first += words;
    }
}

static bool take_words(Symbols *symbols, Span *bytes)
{
    const char *sizes = bytes->data;
    *bytes = span_after(*bytes, symbols->word_count);
    for (size_t i = 0; i < symbols->word_count; i++) {
        Word *word = &symbols->words[i];
        uint8_t size = (uint8_t)sizes[i];
        if (!size || size > LONGEST_WORD || size > bytes->size)
            return false;
        /* Decoding does not mind what follows a word's text. */
        if (bytes->size >= sizeof *word)
            memcpy(word, bytes->data, sizeof *word);
        else
            memcpy(word, bytes->data, size);
        word->size = size;
        *bytes = span_after(*bytes, size);
    }
    return true;
}

static bool take_stems(Symbols *symbols, Span bytes)
{
    symbols->stems = (Span *)(void *)(symbols->words + symbols->word_count);
    if (bytes.size)
        bytes.data = memcpy(symbols->stems + symbols->stem_count, bytes.data, bytes.size);
    for (size_t i = 0; i < symbols->stem_count; i++)
        if (!take_sized(&bytes, &symbols->stems[i]))
            return false;
    return bytes.size == 0;
}

Symbols *symbols_take(Span bytes, Error *error)
{
    uint64_t stems, words, short_words;
    if (take_varint(&bytes, &stems) && take_varint(&bytes, &words) &&
        take_varint(&bytes, &short_words) && stems <= MOST_STEMS && words <= MOST_WORDS &&
        words <= bytes.size && short_words <= NEAR_LEADS) {
        size_t stem_text = bytes.size - words;
        for (size_t i = 0; i < words; i++)
            stem_text -= MIN(stem_text, (size_t)(uint8_t)bytes.data[i]);
        size_t size = sizeof(Symbols) + words * sizeof(Word) + stems * sizeof(Span) + stem_text;
        Symbols *symbols = memory_alloc(NULL, 1, size, error);
        if (!symbols)
            return NULL;
        symbols->stem_count = stems;
        symbols->word_count = words;
        fill_leads(symbols, short_words);
        if (take_words(symbols, &bytes) && take_stems(symbols, bytes))
            return symbols;
        memory_free(symbols);
    }
    error_set(error, STATUS_DAMAGED, "a symbol table makes no sense");
    return NULL;
}

/* These three take codes off the front of `coded`, and append what they stand for. */

static bool decode_words(const Symbols *symbols, Span *coded, Buffer *key)
{
    enum {
        STRETCH = 32 /* bytes of code for which room is made at once */
    };
    char *out = buffer_reserve(key, STRETCH * sizeof(Word));
    if (!out)
        return false;
    const uint8_t *codes = (const uint8_t *)coded->data;
    const Word *words = symbols->words;
    size_t at = 0, end = MIN(coded->size, (size_t)STRETCH), word_count = symbols->word_count;
    do {
        Lead lead = symbols->leads[codes[at]];
        size_t number = lead.first + (load_u16(codes + at + 1) & lead.mask);
        if (number >= word_count)
            return false;
        memcpy(out, &words[number], sizeof(Word));
        out += words[number].size;
        at += lead.size;
    } while (at < end && codes[at] >= CODE_WORD);
    if (at > coded->size)
        return false;
    *coded = span_after(*coded, at);
    bool is_last = !coded->size || coded->data[0] == CODE_END;
    key->size = (size_t)(out - key->data) - (is_last && out[-1] == ' ');
    return true;
}

static bool decode_number(Span *coded, Buffer *key)
{
    size_t digits = (size_t)coded->data[0] - CODE_NUMBER + FEWEST_DIGITS;
    size_t size = number_size(digits);
    char *out = buffer_reserve(key, digits);
    if (!out || size >= coded->size)
        return false;
    uint32_t value = load_u32(coded->data + 1) & (UINT32_MAX >> (32 - 8 * size));
    for (size_t i = digits; i-- > 0; value /= 10)
        out[i] = (char)('0' + value % 10);
    key->size += digits;
    *coded = span_after(*coded, 1 + size);
    return value == 0;
}

static bool decode_bytes(Span *coded, Buffer *key)
{
    uint64_t count = (uint64_t)coded->data[0] - CODE_BYTES + 1;
    *coded = span_after(*coded, 1);
    if ((count > FEW_BYTES && !take_varint(coded, &count)) || count > coded->size)
        return false;
    buffer_append(key, (Span){coded->data, count});
    *coded = span_after(*coded, count);
    return true;
}

bool symbols_decode(const Symbols *symbols, Span coded, Buffer *key)
{
    uint8_t first = coded.size ? (uint8_t)coded.data[0] : 0;
    size_t stem = (size_t)first - STEM_SHORT, size = 1;
    if (first >= STEM_LONG)
        stem = SHORT_STEMS + (size_t)(first - STEM_LONG) * 256 + (uint8_t)coded.data[size++];
    if (stem >= symbols->stem_count || size > coded.size)
        return false;
    buffer_append(key, symbols->stems[stem]);
    for (coded = span_after(coded, size); coded.size && coded.data[0] != CODE_END;) {
        uint8_t code = (uint8_t)coded.data[0];
        bool ok = code >= CODE_WORD     ? decode_words(symbols, &coded, key)
                  : code >= CODE_NUMBER ? decode_number(&coded, key)
                                        : decode_bytes(&coded, key);
        if (!ok)
            return false;
    }
    return !key->refused;
}
