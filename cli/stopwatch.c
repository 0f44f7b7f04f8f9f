#include "cli/stopwatch.h"

#include <stdio.h>

#include "base/clock.h"
#include "base/figure.h"
#include "base/thread.h"

static void *tick(void *argument)
{
    Stopwatch *watch = argument;
    for (;;) {
        struct timespec next;
        clock_gettime(CLOCK_REALTIME, &next);
        next.tv_sec++;
        if (sem_timedwait(&watch->stop, &next) == 0)
            return NULL;
        char line[64];
        snprintf(line, sizeof line, "running  %s", figure_time(progress_seconds(&watch->bar)).text);
        progress_draw(&watch->bar, span_of(line));
    }
}

void stopwatch_start(Stopwatch *watch)
{
    *watch = (Stopwatch){.bar = progress_begin(NULL, 0)};
    Error ignored; /* the work goes on without it */
    watch->running = watch->bar.wanted && sem_init(&watch->stop, 0, 0) == 0 &&
                     thread_start(&watch->thread, "stopwatch", tick, watch, &ignored);
}

void stopwatch_stop(Stopwatch *watch)
{
    if (!watch->running)
        return;
    sem_post(&watch->stop);
    pthread_join(watch->thread, NULL);
    sem_destroy(&watch->stop);
    progress_hide(&watch->bar);
    watch->running = false;
}
