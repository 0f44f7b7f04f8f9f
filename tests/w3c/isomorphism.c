/* Colour refinement with backtracking. A blank node's colour is a hash of the quads it stands in,
 * spelled with the colours of the round before. Where colours leave a choice, one node of each
 * side is given a colour of its own. The last step compares the quads themselves, so a collision
 * of hashes can never make two datasets equal. */
#include "base/hash.h"
#include "base/sort.h"
#include "tests/support/test.h"
#include "tests/w3c/dataset.h"

typedef struct {
    const Dataset *dataset;
    Names labels;
    uint64_t *colours;        /* by label */
    VECTOR(uint32_t) touched; /* the labels of the quad that was spelled last */
    Buffer spelling;
} Side;

static uint64_t colour_of(void *context, Span label)
{
    Side *side = context;
    uint32_t number;
    must(names_add(&side->labels, label, &number, &test_error) &&
         vector_push(&side->touched, number, &test_error));
    return side->colours ? side->colours[number] : 0;
}

static Span spell(Side *side, size_t quad)
{
    side->spelling.size = side->touched.count = 0;
    for (Place place = SUBJECT; place < PLACES; place++)
        dataset_spell(&side->spelling, &side->dataset->quads.items[quad].terms[place], colour_of,
                      side);
    must(buffer_check(&side->spelling, &test_error));
    return buffer_span(&side->spelling);
}

static void *allocate(size_t count, size_t size)
{
    void *memory = memory_zeroed(NULL, count, size, &test_error);
    must(memory);
    return memory;
}

static uint64_t *copy_colours(const Side *side)
{
    size_t count = side->labels.list.count;
    return memcpy(allocate(count, sizeof(uint64_t)), side->colours, count * sizeof(uint64_t));
}

static void recolour(Side *side)
{
    uint64_t *next = copy_colours(side);
    for (size_t quad = 0; quad < side->dataset->quads.count; quad++) {
        Span spelling = spell(side, quad);
        for (size_t i = 0; i < side->touched.count; i++)
            next[side->touched.items[i]] += hash_bytes(spelling, i);
    }
    memory_free(side->colours);
    side->colours = next;
}

/* Pairs of colour and label, by colour. */
static SortPair *sort_colours(const Side *side)
{
    size_t count = side->labels.list.count;
    SortPair *pairs = allocate(2 * count, sizeof *pairs);
    for (size_t i = 0; i < count; i++)
        pairs[i] = (SortPair){side->colours[i], i};
    sort_pairs(pairs, pairs + count, count);
    return pairs;
}

/* Refines until no class splits any more. False if the sides come to differ. */
static bool refine(Side *a, Side *b)
{
    for (size_t classes = 0, before = SIZE_MAX; classes != before;) {
        recolour(a);
        recolour(b);
        SortPair *left = sort_colours(a), *right = sort_colours(b);
        bool alike = true;
        before = classes;
        classes = 0;
        for (size_t i = 0; i < a->labels.list.count; i++) {
            alike &= left[i].key == right[i].key;
            classes += i == 0 || left[i].key != left[i - 1].key;
        }
        memory_free(left);
        memory_free(right);
        if (!alike)
            return false;
    }
    return true;
}

/* Whether the datasets are equal when the nodes are paired in the order of their colours. */
static bool pairing_fits(Side *a, Side *b, const SortPair *left, const SortPair *right)
{
    for (size_t i = 0; i < a->labels.list.count; i++)
        a->colours[left[i].value] = b->colours[right[i].value] = i;
    Names quads = names_make(NULL);
    uint32_t number;
    for (size_t quad = 0; quad < a->dataset->quads.count; quad++)
        must(names_add(&quads, spell(a, quad), &number, &test_error));
    bool fits = true;
    for (size_t quad = 0; fits && quad < b->dataset->quads.count; quad++)
        fits = names_find(&quads, spell(b, quad), &number);
    names_free(&quads);
    return fits;
}

static bool search(Side *a, Side *b)
{
    if (!refine(a, b))
        return false;
    size_t count = a->labels.list.count, first = 0;
    SortPair *left = sort_colours(a), *right = sort_colours(b);
    bool found = pairing_fits(a, b, left, right);
    while (first + 1 < count && left[first].key != left[first + 1].key)
        first++;
    for (size_t twin = first;
         !found && first + 1 < count && twin < count && right[twin].key == left[first].key;
         twin++) {
        for (size_t i = 0; i < count; i++)
            a->colours[left[i].value] = b->colours[right[i].value] = left[i].key;
        a->colours[left[first].value] = b->colours[right[twin].value] = ~left[first].key;
        found = search(a, b);
    }
    memory_free(left);
    memory_free(right);
    return found;
}

static Side side_make(const Dataset *dataset)
{
    Side side = {.dataset = dataset};
    for (size_t quad = 0; quad < dataset->quads.count; quad++)
        spell(&side, quad);
    side.colours = allocate(side.labels.list.count, sizeof *side.colours);
    return side;
}

static void side_free(Side *side)
{
    names_free(&side->labels);
    memory_free(side->colours);
    vector_free(&side->touched);
    buffer_free(&side->spelling);
}

bool dataset_isomorphic(const Dataset *a, const Dataset *b)
{
    Side left = side_make(a), right = side_make(b);
    bool same = a->quads.count == b->quads.count &&
                left.labels.list.count == right.labels.list.count && search(&left, &right);
    side_free(&left);
    side_free(&right);
    return same;
}
