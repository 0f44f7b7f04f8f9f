#include "base/nearest.h"

/* Names are told apart by this many bytes, which bounds the work for each. */
enum {
    COMPARED = 64
};

static bool same_letter(char a, char b)
{
    return ascii_lower(a) == ascii_lower(b);
}

static size_t edit_distance(Span a, Span b)
{
    size_t height = MIN(a.size, (size_t)COMPARED), width = MIN(b.size, (size_t)COMPARED);
    size_t rows[3][COMPARED + 1] = {0};
    for (size_t j = 0; j <= width; j++)
        rows[0][j] = j;
    for (size_t i = 1; i <= height; i++) {
        size_t *row = rows[i % 3], *above = rows[(i + 2) % 3], *two_above = rows[(i + 1) % 3];
        row[0] = i;
        for (size_t j = 1; j <= width; j++) {
            size_t replaced = above[j - 1] + !same_letter(a.data[i - 1], b.data[j - 1]);
            size_t inserted = MIN(above[j], row[j - 1]) + 1;
            row[j] = MIN(replaced, inserted);
            if (i > 1 && j > 1 && same_letter(a.data[i - 1], b.data[j - 2]) &&
                same_letter(a.data[i - 2], b.data[j - 1]))
                row[j] = MIN(row[j], two_above[j - 2] + 1);
        }
    }
    return rows[height % 3][width];
}

void nearest_offer(Nearest *nearest, Span name)
{
    size_t distance = edit_distance(nearest->wanted, name);
    size_t shorter = MIN(name.size, nearest->wanted.size),
           longer = MAX(name.size, nearest->wanted.size);
    if (shorter >= 3 && distance == longer - shorter &&
        span_equal_any_case((Span){name.data, shorter}, (Span){nearest->wanted.data, shorter}))
        distance = (distance + 1) / 2;
    if (!nearest->found || distance < nearest->distance)
        *nearest = (Nearest){nearest->wanted, true, name, distance};
}

bool nearest_is_close(const Nearest *nearest)
{
    return nearest->found && nearest->distance <= (nearest->wanted.size + 2) / 3;
}
