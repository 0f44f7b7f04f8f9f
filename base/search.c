#include "base/search.h"

#include "base/bytes.h"

/* The compiler turns these into the vector instructions of any processor. */
typedef signed char Lanes __attribute__((vector_size(16)));

enum {
    SHORT_PART = 32 /* up to which a false start costs little */
};

static Lanes lanes_equal(const char *from, char byte)
{
    Lanes lanes;
    memcpy(&lanes, from, sizeof lanes);
    return lanes == (signed char)byte;
}

/* Tries 16 starts at once, by the part's first, middle and last byte. If it finds nothing, `*at` is
 * the first start that it has not tried. */
static bool search_lanes(Span text, Span part, size_t *at)
{
    size_t middle = part.size / 2, last = part.size - 1, start = 0;
    for (; start + last + sizeof(Lanes) <= text.size; start += sizeof(Lanes)) {
        const char *from = text.data + start;
        Lanes hits = lanes_equal(from, part.data[0]) &
                     lanes_equal(from + middle, part.data[middle]) &
                     lanes_equal(from + last, part.data[last]);
        if (LIKELY(!(load_u64(&hits) | load_u64((const char *)&hits + 8))))
            continue;
        for (size_t lane = 0; lane < sizeof(Lanes); lane++) {
            if (hits[lane] && memcmp(from + lane, part.data, part.size) == 0) {
                *at = start + lane;
                return true;
            }
        }
    }
    *at = start;
    return false;
}

bool search_text(Span text, Span part, size_t *at)
{
    *at = 0;
    if (!part.size || part.size > text.size)
        return !part.size;
    if (part.size > SHORT_PART) {
        const char *found = memmem(text.data, text.size, part.data, part.size);
        *at = found ? (size_t)(found - text.data) : 0;
        return found != NULL;
    }
    if (search_lanes(text, part, at))
        return true;
    for (; *at + part.size <= text.size; ++*at)
        if (text.data[*at] == part.data[0] && memcmp(text.data + *at, part.data, part.size) == 0)
            return true;
    return false;
}
