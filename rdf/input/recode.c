#include "rdf/input/recode.h"

#include "base/utf8.h"

enum {
    UNIT_MAX = 4,    /* bytes of one character, in any of the encodings */
    NOT_UTF8 = 0xFF, /* a byte that UTF-8 never has */
    ILL_FORMED = 0x110000,
    C1_FIRST = 0x80,
    HIGH_SURROGATE = 0xD800,
    LOW_SURROGATE = 0xDC00,
    SURROGATE_BITS = 10,
};

typedef struct {
    Stream stream;
    Encoding encoding;
    Span ready; /* in `text` */
    char text[STREAM_BLOCK];
} Recoder;

/* Where Windows-1252 differs from Latin-1. Its five unused bytes stay control characters. */
static const uint16_t windows_1252[32] = {
    0x20AC, 0x0081, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
    0x2039, 0x0152, 0x008D, 0x017D, 0x008F, 0x0090, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
    0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0x009D, 0x017E, 0x0178,
};

static uint32_t utf16_unit(Encoding encoding, const char *bytes)
{
    uint32_t first = (uint8_t)bytes[0], second = (uint8_t)bytes[1];
    return encoding == ENCODING_UTF16_LE ? second << 8 | first : first << 8 | second;
}

static size_t decode_utf16(Encoding encoding, Span in, uint32_t *code)
{
    if (in.size < 2) {
        *code = ILL_FORMED;
        return 1;
    }
    *code = utf16_unit(encoding, in.data);
    uint32_t high = *code - HIGH_SURROGATE;
    if (high >> SURROGATE_BITS || in.size < 4)
        return 2;
    uint32_t low = utf16_unit(encoding, in.data + 2) - LOW_SURROGATE;
    if (low >> SURROGATE_BITS)
        return 2;
    *code = 0x10000 + (high << SURROGATE_BITS | low);
    return 4;
}

/* Reads the first character and returns its size. */
static size_t decode(Encoding encoding, Span in, uint32_t *code)
{
    if (encoding == ENCODING_UTF16_LE || encoding == ENCODING_UTF16_BE)
        return decode_utf16(encoding, in, code);
    *code = (uint8_t)in.data[0];
    if (encoding == ENCODING_WINDOWS_1252 && *code - C1_FIRST < COUNT_OF(windows_1252))
        *code = windows_1252[*code - C1_FIRST];
    return 1;
}

static bool recode_block(Recoder *recoder, Error *error)
{
    Span block;
    if (!stream_peek(recoder->stream.below, UNIT_MAX, &block, error))
        return false;
    /* A character that may go on in the next block waits for it. */
    size_t margin = block.size < UNIT_MAX ? 0 : UNIT_MAX - 1;
    size_t taken = 0, size = 0;
    while (taken + margin < block.size && size + UTF8_MAX <= sizeof recoder->text) {
        uint32_t code;
        taken += decode(recoder->encoding, span_after(block, taken), &code);
        if (code < 0x80)
            recoder->text[size++] = (char)code;
        else if (unicode_is_scalar(code))
            size += utf8_encode(code, recoder->text + size);
        else
            recoder->text[size++] = (char)NOT_UTF8;
    }
    stream_skip(recoder->stream.below, taken);
    recoder->ready = (Span){recoder->text, size};
    return true;
}

static bool fill(Stream *stream, char *into, size_t size, size_t *got, Error *error)
{
    Recoder *recoder = (Recoder *)stream;
    if (recoder->ready.size == 0 && !recode_block(recoder, error))
        return false;
    *got = MIN(size, recoder->ready.size);
    memcpy(into, recoder->ready.data, *got);
    recoder->ready = span_after(recoder->ready, *got);
    return true;
}

static Encoding take_mark(Stream *stream, Span start)
{
    static const struct {
        Span bytes;
        Encoding encoding;
    } marks[] = {
        {SPAN_INIT("\xFF\xFE\0\0"), ENCODING_DETECT}, /* UTF-32, which is left to be refused */
        {SPAN_INIT("\xFF\xFE"), ENCODING_UTF16_LE},
        {SPAN_INIT("\xFE\xFF"), ENCODING_UTF16_BE},
        {SPAN_INIT("\xEF\xBB\xBF"), ENCODING_UTF8},
    };
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        if (span_starts_with(start, marks[i].bytes)) {
            stream_skip(stream, marks[i].encoding == ENCODING_DETECT ? 0 : marks[i].bytes.size);
            return marks[i].encoding;
        }
    }
    /* Every syntax starts in ASCII, so UTF-16 shows even without a mark. */
    const char *c = start.data;
    if (start.size >= 4 && c[0] && !c[1] && c[2] && !c[3])
        return ENCODING_UTF16_LE;
    if (start.size >= 4 && !c[0] && c[1] && !c[2] && c[3])
        return ENCODING_UTF16_BE;
    return ENCODING_DETECT;
}

bool recode_open(Stream **stream, Encoding *encoding, Error *error)
{
    static const StreamKind kind = {sizeof(Recoder), fill};
    Span start;
    if (!stream_peek(*stream, UNIT_MAX, &start, error))
        return false;
    Encoding shown = take_mark(*stream, start);
    if (shown != ENCODING_DETECT)
        *encoding = shown;
    if (*encoding == ENCODING_DETECT || *encoding == ENCODING_UTF8)
        return true;
    Recoder *recoder = stream_stack(&kind, *stream, error);
    if (!recoder)
        return false;
    recoder->encoding = *encoding;
    *stream = &recoder->stream;
    return true;
}
