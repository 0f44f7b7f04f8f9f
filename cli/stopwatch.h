/* For work that cannot tell how far it has come, such as an update or a query before its first
 * rows: after a second, a line on standard error counts its time. It shows where a progress bar
 * would. While it runs, nothing else may write to the terminal. For the main thread. */
#ifndef CLI_STOPWATCH_H
#define CLI_STOPWATCH_H

#include <pthread.h>
#include <semaphore.h>

#include "cli/progress.h"

/* It must not move while it runs. All zeroes is one that is stopped. */
typedef struct {
    bool running;
    ProgressBar bar;
    pthread_t thread;
    sem_t stop;
} Stopwatch;

void stopwatch_start(Stopwatch *watch);

/* Wipes the line. It may be called again. */
void stopwatch_stop(Stopwatch *watch);

#endif
