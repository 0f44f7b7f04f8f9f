#include "cli/progress.h"

#include <stdio.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/figure.h"
#include "cli/report.h"
#include "cli/terminal.h"

#define REDRAW_INTERVAL (100 * MILLISECOND)
#define WIPE_REST "\033[K"

enum {
    BAR_COLUMNS = 16
};

ProgressBar progress_begin(const char *unit, int64_t delay)
{
    int64_t now = clock_now();
    return (ProgressBar){
        .wanted = !report_is_quiet() && terminal_is_capable(STDERR_FILENO),
        .unit = unit,
        .started = now,
        .phase_started = now,
        .next_draw = now + delay,
    };
}

static double seconds_since(int64_t start)
{
    return (double)MAX(clock_now() - start, 1) / SECOND;
}

double progress_seconds(const ProgressBar *bar)
{
    return seconds_since(bar->started);
}

static void describe(Buffer *line, const ProgressBar *bar, const SeptetProgress *progress)
{
    double share = progress->total ? MIN((double)progress->done / (double)progress->total, 1) : 0;
    buffer_printf(line, "%-8s ", progress->phase);
    if (progress->total) {
        buffer_put(line, '[');
        for (int column = 0; column < BAR_COLUMNS; column++)
            buffer_put(line, column < (int)(share * BAR_COLUMNS) ? '#' : '-');
        buffer_printf(line, "] %3d%%", (int)(share * 100));
    }
    double count = (double)progress->statements;
    if (bar->unit)
        buffer_printf(line, "%s%s %s  %s/s", progress->total ? "  " : "",
                      figure_rounded(count).text, bar->unit,
                      figure_rounded(count / progress_seconds(bar)).text);
    if (share > 0) {
        double left = seconds_since(bar->phase_started) * (1 - share) / share;
        buffer_printf(line, "  %s left", left < 1 ? "<1 s" : figure_time(left).text);
    }
}

void progress_show(void *context, const SeptetProgress *progress)
{
    ProgressBar *bar = context;
    if (!bar->wanted)
        return;
    int64_t now = clock_now();
    bool new_phase = bar->phase && strcmp(bar->phase, progress->phase) != 0;
    bar->phase = progress->phase;
    if (new_phase)
        bar->phase_started = now;
    else if (now < bar->next_draw)
        return;
    bar->next_draw = now + REDRAW_INTERVAL;

    Buffer line = {0};
    describe(&line, bar, progress);
    progress_draw(bar, buffer_span(&line));
    buffer_free(&line);
}

void progress_draw(ProgressBar *bar, Span line)
{
    /* A line that wraps could not be wiped. */
    size_t size = MIN(line.size, MAX(terminal_width(STDERR_FILENO), 1) - 1);
    fprintf(stderr, "\r%.*s" WIPE_REST, (int)size, size ? line.data : "");
    fflush(stderr);
    bar->showing = true;
}

void progress_hide(ProgressBar *bar)
{
    if (bar->showing) {
        fputs("\r" WIPE_REST, stderr);
        fflush(stderr);
    }
    bar->showing = false;
}
