/* Chooses symbols for a sample of keys, and writes keys in their code (see symbols.h).
 *
 * Private to store/dictionary/. Once it is trained, many threads may code with one coder.
 */
#ifndef STORE_DICTIONARY_CODER_H
#define STORE_DICTIONARY_CODER_H

#include "base/names.h"
#include "store/dictionary/pieces.h"

/* Stems and words are numbered from the most frequent down. */
typedef struct {
    Names stems; /* the first is the empty one */
    WordSet words;
    size_t short_words; /* with codes of one byte */
} Coder;

/* No key of the sample is empty. It counts at most `most_candidates` different words. Call
 * coder_free after a failure too. */
bool coder_train(Coder *coder, const Span *sample, size_t count, size_t most_candidates,
                 Budget *budget, Error *error);

/* Takes a coder that is all zeroes too. */
void coder_free(Coder *coder);

/* Appends the table that symbols_take reads. */
void coder_put_symbols(const Coder *coder, Buffer *to);

/* The longest stem of `key` that the coder has. */
uint32_t coder_stem(const Coder *coder, Span key);

/* Appends the code of a key that is not empty. It is at most a few bytes longer than the key. */
void coder_encode(const Coder *coder, Span key, Buffer *to);

#endif
