/* A plain thread that calls a function at a steady pace, so that a long job can report its progress
 * whatever it is busy with. The function runs under the pacer's mutex, which the job takes too
 * when it calls its user. */
#ifndef ACTOR_PACER_H
#define ACTOR_PACER_H

#include "actor/stage.h"

typedef struct {
    pthread_mutex_t mutex;
    pthread_cond_t stopped;
    void (*tick)(void *context);
    void *context;
    bool running;
    pthread_t thread;
} Pacer;

/* The mutex can be used from here on. */
void pacer_init(Pacer *pacer);

bool pacer_start(Pacer *pacer, void (*tick)(void *context), void *context, Error *error);

/* Ends the thread, if it was started. */
void pacer_free(Pacer *pacer);

#endif
