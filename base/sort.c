#include "base/sort.h"

#include <string.h>

enum {
    FEW_PAIRS = 48,
    MOST_DIGIT_BITS = 11
};

static void insertion_sort(SortPair *pairs, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        SortPair pair = pairs[i];
        size_t at = i;
        for (; at > 0 && pairs[at - 1].key > pair.key; at--)
            pairs[at] = pairs[at - 1];
        pairs[at] = pair;
    }
}

static void distribute(const SortPair *from, SortPair *to, size_t count, unsigned shift,
                       unsigned bits)
{
    size_t next[1 << MOST_DIGIT_BITS];
    size_t mask = ((size_t)1 << bits) - 1;
    memset(next, 0, (mask + 1) * sizeof *next);
    for (size_t i = 0; i < count; i++)
        next[from[i].key >> shift & mask]++;
    for (size_t digit = 0, start = 0; digit <= mask; digit++) {
        size_t size = next[digit];
        next[digit] = start;
        start += size;
    }
    for (size_t i = 0; i < count; i++)
        to[next[from[i].key >> shift & mask]++] = from[i];
}

void sort_pairs(SortPair *pairs, SortPair *spare, size_t count)
{
    if (count <= FEW_PAIRS) {
        insertion_sort(pairs, count);
        return;
    }
    uint64_t differing = 0;
    bool sorted = true;
    for (size_t i = 1; i < count; i++) {
        differing |= pairs[i].key ^ pairs[0].key;
        sorted &= pairs[i - 1].key <= pairs[i].key;
    }
    if (sorted)
        return;

    unsigned bits = count < 1024 ? 8 : MOST_DIGIT_BITS;
    SortPair *from = pairs, *to = spare;
    while (differing) {
        unsigned shift = (unsigned)__builtin_ctzll(differing);
        distribute(from, to, count, shift, bits);
        differing &= ~((((uint64_t)1 << bits) - 1) << shift);
        SortPair *filled = to;
        to = from;
        from = filled;
    }
    if (from != pairs)
        memcpy(pairs, from, count * sizeof *pairs);
}

void sort_numbers(uint32_t *numbers, uint32_t *spare, size_t count, SortCompare *compare,
                  void *context)
{
    if (count < 2)
        return;
    size_t half = count / 2;
    sort_numbers(numbers, spare, half, compare, context);
    sort_numbers(numbers + half, spare, count - half, compare, context);
    if (compare(context, numbers[half - 1], numbers[half]) <= 0)
        return;
    memcpy(spare, numbers, half * sizeof *numbers);
    for (size_t left = 0, right = half, out = 0; left < half; out++) {
        bool right_first = right < count && compare(context, numbers[right], spare[left]) < 0;
        numbers[out] = right_first ? numbers[right++] : spare[left++];
    }
}
