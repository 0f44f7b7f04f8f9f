#include "store/dictionary/pieces.h"

#include "rdf/key.h"

enum {
    MOST_CUTS_AT_NUMBERS = 2
};

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

/* After a separator, which finds a namespace, and before a number, which finds a series. */
static size_t name_cuts(Span key, size_t *cuts, size_t most)
{
    size_t count = 0, at_numbers = 0;
    for (size_t at = MIN(key.size, (size_t)LONGEST_STEM); at > 1 && count < most; at--) {
        char before = key.data[at - 1];
        bool starts_number = at < key.size && is_digit(key.data[at]) && !is_digit(before);
        if (before == '/' || before == '#' || before == ':' ||
            (starts_number && at_numbers++ < MOST_CUTS_AT_NUMBERS))
            cuts[count++] = at;
    }
    return count;
}

size_t stem_cuts(Span key, size_t cuts[MOST_CUTS])
{
    size_t count = 0;
    char kind = key.data[0];
    Span text = span_after(key, 1), note;
    if (kind == KEY_IRI || kind == KEY_BLANK)
        count = name_cuts(key, cuts, MOST_CUTS - 1);
    else if (kind != KEY_STRING && kind != KEY_TRIPLE && take_sized(&text, &note) &&
             key.size - text.size <= LONGEST_STEM)
        cuts[count++] = key.size - text.size;
    cuts[count++] = 1;
    return count;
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
