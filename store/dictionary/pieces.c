#include "store/dictionary/pieces.h"

#include "base/hash.h"
#include "rdf/key.h"

enum {
    MOST_CUTS_AT_NUMBERS = 2
};

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

/* After a separator, which finds a namespace, or before a number, which finds a series. */
static size_t next_cut_in_name(Cuts *cuts)
{
    Span key = cuts->key;
    size_t at = cuts->count ? cuts->size - 1 : MIN(key.size, (size_t)LONGEST_STEM);
    for (bool before_digit = at < key.size && is_digit(key.data[at]); at > 1; at--) {
        char before = key.data[at - 1];
        if (before == '/' || before == '#' || before == ':' ||
            (before_digit && !is_digit(before) && cuts->at_numbers++ < MOST_CUTS_AT_NUMBERS))
            break;
        before_digit = is_digit(before);
    }
    return at;
}

bool cuts_next(Cuts *cuts, Span *stem)
{
    if (cuts->size == 1)
        return false;
    char kind = cuts->key.data[0];
    Span text = span_after(cuts->key, 1), note;
    size_t size = 1;
    if (kind == KEY_IRI || kind == KEY_BLANK)
        size = cuts->count + 1 < MOST_CUTS ? next_cut_in_name(cuts) : 1;
    else if (kind != KEY_STRING && kind != KEY_TRIPLE && !cuts->count && take_sized(&text, &note))
        size = cuts->key.size - text.size <= LONGEST_STEM ? cuts->key.size - text.size : 1;
    cuts->count++;
    cuts->size = size;
    *stem = (Span){cuts->key.data, size};
    return true;
}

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

WordSet word_set_make(Budget *budget)
{
    return (WordSet){.list.budget = budget, .table.budget = budget, .seed = hash_process_seed()};
}

void word_set_free(WordSet *set)
{
    vector_free(&set->list);
    table_free(&set->table);
}

static uint64_t word_set_hash(const WordSet *set, const void *word)
{
    return hash_mix(hash_mix(set->seed, load_u64(word)), load_u64((const char *)word + 8));
}

static bool is_word(const WordSet *set, uint32_t number, const void *word)
{
    return memcmp(&set->list.items[number], word, sizeof(Word)) == 0;
}

static bool word_set_find(const WordSet *set, const void *word, TableProbe *probe, uint32_t *number)
{
    while (table_next(&set->table, probe, number))
        if (is_word(set, *number, word))
            return true;
    return false;
}

/* A large set outgrows the near caches, so each step is done for all pieces, and fetches what the
 * next step will need. */
void word_set_cut(const WordSet *set, Span *text, Stretch *stretch)
{
    const Table table = set->table;
    const char *at = text->data, *end = at + text->size;
    Piece *pieces = stretch->pieces;
    TableProbe probes[STRETCH_PIECES];
    size_t count = 0;
    for (; count < STRETCH_PIECES && at < end; count++) {
        pieces[count] = piece_at(at, (size_t)(end - at));
        at += pieces[count].size;
    }
    for (size_t i = 0; i < count; i++) {
        uint64_t hash = word_set_hash(set, &pieces[i].word);
        probes[i] = table_probe(&table, hash);
        table_prefetch(&table, hash);
    }
    uint32_t *words = stretch->words;
    for (size_t i = 0; i < count; i++) {
        if (!pieces[i].is_number && table_next(&table, &probes[i], &words[i]))
            PREFETCH(&set->list.items[words[i]]);
        else
            words[i] = NO_WORD;
    }
    for (size_t i = 0; i < count; i++)
        if (words[i] != NO_WORD && !is_word(set, words[i], &pieces[i].word) &&
            !word_set_find(set, &pieces[i].word, &probes[i], &words[i]))
            words[i] = NO_WORD;
    stretch->count = count;
    *text = (Span){at, (size_t)(end - at)};
}

bool word_set_add(WordSet *set, const void *word, uint32_t *number, Error *error)
{
    if (!table_reserve(&set->table, 1, error))
        return false;
    TableProbe probe = table_probe(&set->table, word_set_hash(set, word));
    if (word_set_find(set, word, &probe, number))
        return true;
    if (!vector_push(&set->list, *(const Word *)word, error))
        return false;
    *number = table_add(&set->table, &probe);
    return true;
}
