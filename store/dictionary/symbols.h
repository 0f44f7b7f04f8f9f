/* The symbol table of one sequence of one volume, and the code in which its keys are written.
 *
 * Each key is coded alone, as a stem (a frequent start of keys, such as a namespace or a datatype)
 * and then codes for words, numbers and plain bytes. docs/format.md has the bytes.
 *
 * Private to store/dictionary/. A table never changes, so any thread may use it.
 */
#ifndef STORE_DICTIONARY_SYMBOLS_H
#define STORE_DICTIONARY_SYMBOLS_H

#include "base/buffer.h"

/* The first byte of a coded key. */
enum {
    STEM_SHORT = 1,  /* + the stem's number */
    STEM_LONG = 224, /* + the high bits of its number less SHORT_STEMS; the low byte follows */
    STEM_END = 255,

    SHORT_STEMS = STEM_LONG - STEM_SHORT,
    MOST_STEMS = SHORT_STEMS + (STEM_END - STEM_LONG) * 256,
    LONGEST_STEM = 255,
};

/* The first byte of each code after the stem. */
enum {
    CODE_END = 0,        /* the rest is padding */
    CODE_BYTES = 1,      /* + their count less 1 */
    CODE_MANY_BYTES = 9, /* their count follows as a varint */
    CODE_NUMBER = 10,    /* + its digits less FEWEST_DIGITS */
    CODE_WORD = 18,      /* the first bytes of word codes: of one byte, then of two */
    CODE_FAR_WORD = 254, /* and of three */

    FEW_BYTES = CODE_MANY_BYTES - CODE_BYTES,
    FEWEST_DIGITS = 2,
    MOST_DIGITS = FEWEST_DIGITS + CODE_WORD - CODE_NUMBER - 1,
    NEAR_LEADS = CODE_FAR_WORD - CODE_WORD,
    MOST_WORDS = 1 << 17,
    LONGEST_WORD = 15,
};

enum {
    CODED_SLACK = 16, /* so many bytes behind a coded key must be readable */
    LARGEST_SYMBOLS = 16 + MOST_STEMS * (2 + LONGEST_STEM) + MOST_WORDS * (1 + LONGEST_WORD),
};

/* Padded with zeroes, so that it is compared and copied in one piece. */
typedef struct {
    char text[LONGEST_WORD];
    uint8_t size;
} Word;

/* The bytes that hold a number of so many digits. */
static inline size_t number_size(size_t digits)
{
    static const uint8_t sizes[MOST_DIGITS + 1] = {0, 0, 1, 2, 2, 3, 3, 3, 4, 4};
    return sizes[digits];
}

typedef struct Symbols Symbols;

/* Appends a table as it stands in a file. The first `short_words` words get codes of one byte. */
void symbols_put(Buffer *to, const Span *stems, size_t stem_count, const Word *words,
                 size_t word_count, size_t short_words);

/* Makes a table from such bytes, or gives STATUS_DAMAGED. memory_free frees it. */
Symbols *symbols_take(Span bytes, Error *error);

/* Appends the key. False if the codes make no sense, or if the buffer could not grow. */
bool symbols_decode(const Symbols *symbols, Span coded, Buffer *key);

#endif
