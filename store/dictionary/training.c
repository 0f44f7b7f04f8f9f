/* The choice of stems and words: count the candidates in a sample, and keep the most frequent of
 * those that save more than their place in the table costs. */
#include "base/sort.h"
#include "store/dictionary/coder.h"

/* A start that fewer keys share is chance, and a shorter one will serve more keys. */
enum {
    FEWEST_SHARERS = 3
};

/* By a candidate's number. Ranking sorts it, after which `value` tells the number. */
typedef VECTOR(SortPair) Counts;

typedef struct {
    const Span *sample;
    size_t count, most_candidates;
    Names stems;
    WordSet words;
    Counts sharers, stem_uses, word_uses, spare;
} Training;

static bool count_one(Counts *counts, uint32_t number, Error *error)
{
    while (counts->count <= number)
        if (!vector_push(counts, ((SortPair){0, counts->count}), error))
            return false;
    counts->items[number].key++;
    return true;
}

/* Most frequent last. */
static bool rank(Training *training, Counts *counts, Error *error)
{
    if (!vector_reserve(&training->spare, counts->count, error))
        return false;
    sort_pairs(counts->items, training->spare.items, counts->count);
    return true;
}

static bool count_sharers(Training *training, Error *error)
{
    for (size_t i = 0; i < training->count; i++) {
        Cuts cuts = {training->sample[i]};
        Span starts[MOST_CUTS];
        for (Span start; cuts_next(&cuts, &start);)
            starts[cuts.count - 1] = start;
        /* A start can be common only if the shorter ones are, so unique tails cost one entry. */
        for (size_t cut = cuts.count; cut-- > 0;) {
            uint32_t stem;
            if (!names_add(&training->stems, starts[cut], &stem, error) ||
                !count_one(&training->sharers, stem, error))
                return false;
            if (training->sharers.items[stem].key == 1)
                break;
        }
    }
    return true;
}

static bool count_stem_uses(Training *training, Error *error)
{
    for (size_t i = 0; i < training->count; i++) {
        Cuts cuts = {training->sample[i]};
        for (Span start; cuts_next(&cuts, &start);) {
            uint32_t stem;
            if (!names_find(&training->stems, start, &stem) || stem >= training->sharers.count ||
                training->sharers.items[stem].key < FEWEST_SHARERS)
                continue;
            if (!count_one(&training->stem_uses, stem, error))
                return false;
            break;
        }
    }
    return true;
}

static bool choose_stems(Training *training, Coder *coder, Error *error)
{
    Counts *uses = &training->stem_uses;
    uint32_t number;
    if (!count_sharers(training, error) || !count_stem_uses(training, error) ||
        !rank(training, uses, error) || !names_add(&coder->stems, SPAN(""), &number, error))
        return false;
    for (size_t i = uses->count; i-- > 0 && uses->items[i].key && number + 1 < MOST_STEMS;)
        if (!names_add(&coder->stems, training->stems.list.items[uses->items[i].value], &number,
                       error))
            return false;
    return true;
}

static bool count_stretch(Training *training, const Stretch *stretch, Error *error)
{
    for (size_t i = 0; i < stretch->count; i++) {
        uint32_t word = stretch->words[i];
        bool is_new = word == NO_WORD && !stretch->pieces[i].is_number &&
                      training->words.list.count < training->most_candidates;
        if (is_new && !word_set_add(&training->words, &stretch->pieces[i].word, &word, error))
            return false;
        if (word != NO_WORD && !count_one(&training->word_uses, word, error))
            return false;
    }
    return true;
}

static bool count_words(Training *training, const Coder *coder, Error *error)
{
    for (size_t i = 0; i < training->count; i++) {
        Span key = training->sample[i];
        Span text = span_after(key, coder->stems.list.items[coder_stem(coder, key)].size);
        for (Stretch stretch; text.size;) {
            word_set_cut(&training->words, &text, &stretch);
            if (!count_stretch(training, &stretch, error))
                return false;
        }
    }
    return true;
}

/* Each code of one byte takes the place of 256 codes of two. `uses` starts with the most used. */
static size_t best_short_words(const SortPair *uses, size_t count)
{
    size_t best = 0, near_end = NEAR_LEADS * 256;
    int64_t saving = 0, best_saving = 0;
    for (size_t shorts = 1; shorts <= MIN(count, (size_t)NEAR_LEADS); shorts++) {
        saving += (int64_t)uses[shorts - 1].key;
        for (size_t pushed = 0; pushed < 255; pushed++)
            if (--near_end < count)
                saving -= (int64_t)uses[near_end].key;
        if (saving > best_saving) {
            best_saving = saving;
            best = shorts;
        }
    }
    return best;
}

static bool choose_words(Training *training, Coder *coder, Error *error)
{
    Counts *uses = &training->word_uses;
    if (!count_words(training, coder, error) || !rank(training, uses, error))
        return false;
    SortPair *chosen = training->spare.items;
    size_t count = 0;
    for (size_t i = uses->count; i-- > 0 && count < MOST_WORDS;) {
        const Word *word = &training->words.list.items[uses->items[i].value];
        /* As plain bytes it would take its size and one more, which is also its cost here. */
        uint64_t plain = word->size + 1u, code = count < NEAR_LEADS ? 1 : 2;
        uint32_t number;
        if (uses->items[i].key * (plain - code) <= plain)
            continue;
        if (!word_set_add(&coder->words, word, &number, error))
            return false;
        chosen[count++] = uses->items[i];
    }
    coder->short_words = best_short_words(chosen, count);
    return true;
}

bool coder_train(Coder *coder, const Span *sample, size_t count, size_t most_candidates,
                 Budget *budget, Error *error)
{
    *coder = (Coder){.stems = names_make(budget), .words = word_set_make(budget)};
    Counts none = {.budget = budget};
    Training training = {
        sample, count, most_candidates, names_make(budget), word_set_make(budget), none, none,
        none,   none};
    bool ok = choose_stems(&training, coder, error);
    names_free(&training.stems);
    vector_free(&training.sharers);
    vector_free(&training.stem_uses);
    ok = ok && choose_words(&training, coder, error);
    word_set_free(&training.words);
    vector_free(&training.word_uses);
    vector_free(&training.spare);
    return ok;
}
