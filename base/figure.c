#include "base/figure.h"

#include <inttypes.h>
#include <stdio.h>

Figure figure_count(uint64_t count)
{
    char digits[24];
    int size = snprintf(digits, sizeof digits, "%" PRIu64, count);
    Figure figure = {0};
    for (int from = 0, to = 0; from < size; from++) {
        if (from && (size - from) % 3 == 0)
            figure.text[to++] = ',';
        figure.text[to++] = digits[from];
    }
    return figure;
}

static Figure scaled(double amount, double step, const char *const units[5])
{
    size_t unit = 0;
    for (; amount >= step && unit < 4; unit++)
        amount /= step;
    Figure figure;
    snprintf(figure.text, sizeof figure.text, "%.*f%s", unit > 0, amount, units[unit]);
    return figure;
}

Figure figure_rounded(double count)
{
    return scaled(count, 1000, (const char *[]){"", " k", " M", " G", " T"});
}

Figure figure_bytes(uint64_t bytes)
{
    return scaled((double)bytes, 1024, (const char *[]){" bytes", " KiB", " MiB", " GiB", " TiB"});
}

Figure figure_time(double seconds)
{
    Figure figure;
    unsigned whole = (unsigned)MIN(seconds, 1e9);
    if (seconds < 1)
        snprintf(figure.text, sizeof figure.text, "%.1f ms", seconds * 1000);
    else if (seconds < 60)
        snprintf(figure.text, sizeof figure.text, "%.1f s", seconds);
    else if (seconds < 3600)
        snprintf(figure.text, sizeof figure.text, "%u min %u s", whole / 60, whole % 60);
    else
        snprintf(figure.text, sizeof figure.text, "%u h %u min", whole / 3600, whole / 60 % 60);
    return figure;
}
