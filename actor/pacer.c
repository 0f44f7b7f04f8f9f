#include "actor/pacer.h"

#include "base/clock.h"

#define PACE (50 * MILLISECOND)

void pacer_init(Pacer *pacer)
{
    *pacer = (Pacer){0};
    pthread_mutex_init(&pacer->mutex, NULL);
    pthread_cond_init(&pacer->stopped, NULL);
}

static void *keep_pace(void *argument)
{
    Pacer *pacer = argument;
    pthread_mutex_lock(&pacer->mutex);
    while (pacer->running) {
        if (!thread_wait(&pacer->stopped, &pacer->mutex, clock_now() + PACE))
            pacer->tick(pacer->context);
    }
    pthread_mutex_unlock(&pacer->mutex);
    return NULL;
}

bool pacer_start(Pacer *pacer, void (*tick)(void *context), void *context, Error *error)
{
    pthread_mutex_lock(&pacer->mutex);
    pacer->tick = tick;
    pacer->context = context;
    bool running = pacer->running = thread_start(&pacer->thread, "pacer", keep_pace, pacer, error);
    pthread_mutex_unlock(&pacer->mutex);
    return running;
}

void pacer_free(Pacer *pacer)
{
    pthread_mutex_lock(&pacer->mutex);
    bool running = pacer->running;
    pacer->running = false;
    pthread_cond_signal(&pacer->stopped);
    pthread_mutex_unlock(&pacer->mutex);
    if (running)
        pthread_join(pacer->thread, NULL);
    pthread_cond_destroy(&pacer->stopped);
    pthread_mutex_destroy(&pacer->mutex);
}
