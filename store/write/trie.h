/* The write buffer's new terms, in a hash trie that is read without locks.
 *
 * A trie is a value. A copy costs nothing and shares all nodes, and adding to one copies only the
 * shared nodes on the way down. So each snapshot has the terms of its own revision, and nothing
 * that a reader can reach ever changes. Any number of threads may read and copy a trie to which
 * none is adding. All zeroes is an empty one.
 */
#ifndef STORE_WRITE_TRIE_H
#define STORE_WRITE_TRIE_H

#include "store/dictionary/dictionary.h"

typedef struct {
    struct TrieNode *by_key, *by_number;
    uint64_t counts[SEQUENCES];
} TermTrie;

TermTrie trie_copy(const TermTrie *trie);

/* Neither the key nor the id may be there yet. After a failure the trie is fit only to be freed. */
bool trie_add(TermTrie *trie, Span key, TermId id, Error *error);

/* For a dictionary, which borrows the trie. */
RecentTerms trie_recent_terms(const TermTrie *trie);

/* Empty if there is no such term. */
Span trie_key(const TermTrie *trie, Sequence sequence, uint64_t number);

/* Leaves the trie empty and usable. */
void trie_free(TermTrie *trie);

#endif
