/* How keys are cut into stems and pieces. Training and coding must cut alike for the symbols to be
 * of use, but no file depends on how they do it. Private to store/dictionary/. One thread at a time
 * may change a set of words, or many may read it.
 */
#ifndef STORE_DICTIONARY_PIECES_H
#define STORE_DICTIONARY_PIECES_H

#include "base/lanes.h"
#include "base/table.h"
#include "base/vector.h"
#include "store/dictionary/symbols.h"

enum {
    MOST_CUTS = 10
};

/* The starts of a key that may be its stem. `(Cuts){key}` is before the first. */
typedef struct {
    Span key;
    size_t size; /* of the last that was given */
    unsigned count, at_numbers;
} Cuts;

/* Gives them one by one, longest first, up to MOST_CUTS. The last is the key's first byte. */
bool cuts_next(Cuts *cuts, Span *stem);

/* A run of digits; or a run of letters, or of other bytes, with the space that follows it. The
 * key's last word is given a space too, so that it is the same word as anywhere else. */
typedef struct {
    Lanes word; /* a Word */
    size_t size;
    bool is_number;
} Piece;

/* Words, numbered from 0 in the order they came. */
typedef struct {
    VECTOR(Word) list;
    Table table;
    uint64_t seed;
} WordSet;

WordSet word_set_make(Budget *budget);
void word_set_free(WordSet *set);

enum {
    STRETCH_PIECES = 64
};

#define NO_WORD UINT32_MAX

typedef struct {
    Piece pieces[STRETCH_PIECES];
    uint32_t words[STRETCH_PIECES]; /* each piece's number in the set, or NO_WORD */
    size_t count;
} Stretch;

/* Takes pieces off the front of `text`, and looks for them in the set. */
void word_set_cut(const WordSet *set, Span *text, Stretch *stretch);

/* Gives the number of `word`, adding it if it is new. */
bool word_set_add(WordSet *set, const void *word, uint32_t *number, Error *error);

#endif
