/* How keys are cut into stems and pieces. Training and coding must cut alike for the symbols to be
 * of use, but no file depends on how they do it. Private to store/dictionary/.
 */
#ifndef STORE_DICTIONARY_PIECES_H
#define STORE_DICTIONARY_PIECES_H

#include "base/hash.h"
#include "base/lanes.h"
#include "base/table.h"
#include "base/vector.h"
#include "store/dictionary/symbols.h"

enum {
    MOST_CUTS = 10
};

/* The sizes that a stem of `key` may have, longest first. Returns how many there are. */
size_t stem_cuts(Span key, size_t cuts[MOST_CUTS]);

/* A run of digits; or a run of letters, or of other bytes, with the space that follows it. The
 * key's last word is given a space too, so that it is the same word as anywhere else. */
typedef struct {
    Lanes word; /* a Word */
    size_t size;
    bool is_number;
} Piece;

/* The first piece of some text. */
static ALWAYS_INLINE Piece piece_at(const char *at, size_t left)
{
    static const Lanes places = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    Lanes bytes;
    if (LIKELY(left >= LANES)) {
        bytes = lanes_load(at);
    } else {
        memset(&bytes, ' ', sizeof bytes);
        memcpy(&bytes, at, left);
    }
    Lanes lower = bytes | 0x20;
    uint32_t letters = lanes_mask(((lower >= 'a') & (lower <= 'z')) | (bytes == '\'') | bytes);
    uint32_t spaces = lanes_mask(bytes == ' '), run = letters;
    if (UNLIKELY(!(letters & 1))) {
        uint32_t digits = lanes_mask((bytes >= '0') & (bytes <= '9'));
        size_t count = (size_t)__builtin_ctz(~digits | 1u << MOST_DIGITS);
        if (count >= FEWEST_DIGITS)
            return (Piece){.size = count, .is_number = true};
        run = count ? digits : ~(letters | digits | spaces);
    }
    unsigned size = (unsigned)__builtin_ctz(~run | 1u << (LONGEST_WORD - 1));
    size += spaces >> size & 1;
    Lanes sizes = (Lanes){0} + (signed char)size;
    Lanes word = (bytes & (places < sizes)) | (sizes & (places == LONGEST_WORD));
    return (Piece){word, MIN((size_t)size, left), false};
}

/* Words, numbered from 0 in the order they came. */
typedef struct {
    VECTOR(Word) list;
    Table table;
    uint64_t seed;
} WordSet;

WordSet word_set_make(Budget *budget);
void word_set_free(WordSet *set);

static inline uint64_t word_set_hash(const WordSet *set, const void *word)
{
    return hash_mix(hash_mix(set->seed, load_u64(word)), load_u64((const char *)word + 8));
}

static inline bool word_set_find(const WordSet *set, const void *word, TableProbe *probe,
                                 uint32_t *number)
{
    while (table_next(&set->table, probe, number))
        if (memcmp(&set->list.items[*number], word, sizeof(Word)) == 0)
            return true;
    return false;
}

/* Gives the number of `word`, adding it if it is new. */
bool word_set_add(WordSet *set, const void *word, uint32_t *number, Error *error);

#endif
