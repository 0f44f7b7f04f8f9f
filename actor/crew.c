#include "actor/crew.h"

#include "actor/core.h"

enum {
    MOST_THREADS = 256
};

typedef struct {
    CrewTask *task;
    void *context;
    pthread_mutex_t mutex;
    size_t next, count;
    size_t failed; /* the lowest task that did, or `count` */
    Error *error;
} Crew;

static void *work(void *argument)
{
    Crew *crew = argument;
    pthread_mutex_lock(&crew->mutex);
    while (crew->next < crew->failed) {
        size_t number = crew->next++;
        pthread_mutex_unlock(&crew->mutex);
        Error error;
        bool ok = crew->task(crew->context, number, &error);
        pthread_mutex_lock(&crew->mutex);
        if (!ok && number < crew->failed) {
            crew->failed = number;
            *crew->error = error;
        }
    }
    pthread_mutex_unlock(&crew->mutex);
    return NULL;
}

bool crew_run(unsigned threads, size_t count, CrewTask *task, void *context, Error *error)
{
    Crew crew = {task, context, PTHREAD_MUTEX_INITIALIZER, 0, count, count, error};
    pthread_t helpers[MOST_THREADS];
    size_t wanted = MIN(MIN((size_t)threads, count), COUNT_OF(helpers)), started = 0;
    Error ignored;
    pthread_mutex_lock(
        &crew.mutex); /* so that no helper ends, or starts threads, while it is moved */
    for (; started + 1 < wanted && thread_start(&helpers[started], "crew", work, &crew, &ignored);
         started++)
        core_set_apart(helpers[started], (unsigned)started + 1);
    pthread_mutex_unlock(&crew.mutex);
    work(&crew);
    while (started)
        pthread_join(helpers[--started], NULL);
    pthread_mutex_destroy(&crew.mutex);
    return crew.failed == count;
}
