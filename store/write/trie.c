/* A branch picks a child by the next four bits of a hash, and a leaf stands as high as it can. Each
 * term has one leaf, which is in two trees: under the hash of its key, and under its number. */
#include "store/write/trie.h"

#include "base/hash.h"

enum {
    BRANCH_BITS = 4,
    BRANCH_WIDTH = 1 << BRANCH_BITS,
};

typedef enum {
    BY_KEY,
    BY_NUMBER,
    TREES,
} Tree;

typedef struct TrieNode {
    atomic_size_t references;
    bool is_leaf;
} TrieNode;

typedef struct {
    TrieNode node;
    TrieNode *children[BRANCH_WIDTH];
} Branch;

typedef struct Leaf {
    TrieNode node;
    uint64_t hashes[TREES];
    struct Leaf *twin; /* an older one whose key has the same hash */
    TermId id;
    size_t size;
    char key[];
} Leaf;

static Branch *as_branch(TrieNode *node)
{
    return CONTAINER_OF(node, Branch, node);
}

static Leaf *as_leaf(TrieNode *node)
{
    return CONTAINER_OF(node, Leaf, node);
}

static TrieNode *retain(TrieNode *node)
{
    if (node)
        atomic_fetch_add_explicit(&node->references, 1, memory_order_relaxed);
    return node;
}

/* It recurses at most once for each level, of which a hash has sixteen. */
static void release(TrieNode *node)
{
    while (node && --node->references == 0) {
        Leaf *twin = node->is_leaf ? as_leaf(node)->twin : NULL;
        for (size_t i = 0; !node->is_leaf && i < BRANCH_WIDTH; i++)
            release(as_branch(node)->children[i]);
        memory_free(node);
        node = twin ? &twin->node : NULL;
    }
}

static uint64_t hash_of_number(Sequence sequence, uint64_t number)
{
    return number * SEQUENCES + sequence;
}

static size_t child_of(uint64_t hash, unsigned shift)
{
    return hash >> shift & (BRANCH_WIDTH - 1);
}

static const Leaf *descend(TrieNode *node, Tree tree, uint64_t hash)
{
    for (unsigned shift = 0; node && !node->is_leaf; shift += BRANCH_BITS)
        node = as_branch(node)->children[child_of(hash, shift)];
    return node && as_leaf(node)->hashes[tree] == hash ? as_leaf(node) : NULL;
}

/* Makes the node in a slot a branch that no other trie shares. A leaf moves one level down. */
static bool own_branch(TrieNode **slot, Tree tree, unsigned shift, Error *error)
{
    TrieNode *old = *slot;
    if (!old->is_leaf && old->references == 1)
        return true;
    Branch *branch = memory_alloc(NULL, 1, sizeof *branch, error);
    if (!branch)
        return false;
    *branch = (Branch){{1}};
    *slot = &branch->node;
    if (old->is_leaf) {
        branch->children[child_of(as_leaf(old)->hashes[tree], shift)] = old;
        return true;
    }
    for (size_t i = 0; i < BRANCH_WIDTH; i++)
        branch->children[i] = retain(as_branch(old)->children[i]);
    release(old);
    return true;
}

static bool insert(TrieNode **slot, Tree tree, Leaf *leaf, Error *error)
{
    uint64_t hash = leaf->hashes[tree];
    for (unsigned shift = 0; *slot; shift += BRANCH_BITS) {
        if ((*slot)->is_leaf && as_leaf(*slot)->hashes[tree] == hash) {
            leaf->twin = as_leaf(*slot);
            break;
        }
        if (!own_branch(slot, tree, shift, error))
            return false;
        slot = &as_branch(*slot)->children[child_of(hash, shift)];
    }
    *slot = retain(&leaf->node);
    return true;
}

TermTrie trie_copy(const TermTrie *trie)
{
    retain(trie->by_key);
    retain(trie->by_number);
    return *trie;
}

bool trie_add(TermTrie *trie, Span key, TermId id, Error *error)
{
    Leaf *leaf = memory_alloc(NULL, 1, sizeof *leaf + key.size, error);
    if (!leaf)
        return false;
    Sequence sequence = sequence_of_id(id);
    *leaf = (Leaf){{1, true}, .id = id, .size = key.size};
    leaf->hashes[BY_KEY] = key_hash(key, hash_process_seed());
    leaf->hashes[BY_NUMBER] = hash_of_number(sequence, id_payload(id));
    memcpy(leaf->key, key.data, key.size);
    bool ok = insert(&trie->by_key, BY_KEY, leaf, error) &&
              insert(&trie->by_number, BY_NUMBER, leaf, error);
    trie->counts[sequence]++;
    release(&leaf->node);
    return ok;
}

Span trie_key(const TermTrie *trie, Sequence sequence, uint64_t number)
{
    const Leaf *leaf = descend(trie->by_number, BY_NUMBER, hash_of_number(sequence, number));
    return leaf ? (Span){leaf->key, leaf->size} : (Span){0};
}

static Span key_of_id(const void *trie, TermId id)
{
    return trie_key(trie, sequence_of_id(id), id_payload(id));
}

static TermId id_of_key(const void *terms, Span key)
{
    const TermTrie *trie = terms;
    const Leaf *leaf = descend(trie->by_key, BY_KEY, key_hash(key, hash_process_seed()));
    while (leaf && !key_equal(key, (Span){leaf->key, leaf->size}))
        leaf = leaf->twin;
    return leaf ? leaf->id : ID_NONE;
}

RecentTerms trie_recent_terms(const TermTrie *trie)
{
    return trie->by_key ? (RecentTerms){id_of_key, key_of_id, trie} : (RecentTerms){0};
}

void trie_free(TermTrie *trie)
{
    release(trie->by_key);
    release(trie->by_number);
    *trie = (TermTrie){0};
}
