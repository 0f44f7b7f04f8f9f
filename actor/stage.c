#include "actor/stage.h"

#include <zmq.h>

#include "actor/context.h"
#include "actor/traffic.h"
#include "base/vector.h"

enum {
    MOST_SOCKETS = 8192, /* two for each door */
    SETTLE_NANOSECONDS = 20000
};

struct Stage {
    Traffic traffic;
    pthread_mutex_t lock;
    VECTOR(Door *) doors; /* all of them */
    VECTOR(Door *) idle;  /* with room for all, so that returning one cannot fail */
    VECTOR(pthread_t) threads;
};

Stage *stage_create(Error *error)
{
    Stage *stage = NEW(Stage, NULL, error);
    if (!stage)
        return NULL;
    if (!(stage->traffic.context = context_create_inproc(MOST_SOCKETS, error))) {
        memory_free(stage);
        return NULL;
    }
    sched_getaffinity(0, sizeof stage->traffic.cores, &stage->traffic.cores);
    stage->traffic.workers = (unsigned)sched_getcpu(); /* so that not all stages begin alike */
    pthread_mutex_init(&stage->lock, NULL);
    return stage;
}

static Door *add_door(Stage *stage, Error *error)
{
    size_t total = stage->doors.count + 1;
    if (!vector_reserve(&stage->doors, total, error) || !vector_reserve(&stage->idle, total, error))
        return NULL;
    Door *door = door_create(&stage->traffic, error);
    if (door)
        stage->doors.items[stage->doors.count++] = door;
    return door;
}

static void *run_door(void *door)
{
    door_run(door, CORE_ANY);
    return NULL;
}

static void *run_server(void *door)
{
    door_run(door, CORE_BORROWED);
    return NULL;
}

static void *run_worker(void *door)
{
    door_run(door, CORE_OWN);
    return NULL;
}

static Door *start(Stage *stage, const char *name, void *(*run)(void *), Error *error)
{
    pthread_mutex_lock(&stage->lock);
    Door *door = NULL;
    if (vector_reserve(&stage->threads, stage->threads.count + 1, error))
        door = add_door(stage, error);
    if (door && thread_start(&stage->threads.items[stage->threads.count], name, run, door, error))
        stage->threads.count++;
    else
        door = NULL;
    pthread_mutex_unlock(&stage->lock);
    return door;
}

Door *stage_start_thread(Stage *stage, const char *name, Error *error)
{
    return start(stage, name, run_door, error);
}

Door *stage_start_server(Stage *stage, const char *name, Error *error)
{
    return start(stage, name, run_server, error);
}

Door *stage_start_worker(Stage *stage, Error *error)
{
    return start(stage, "worker", run_worker, error);
}

Door *stage_borrow_door(Stage *stage, Error *error)
{
    pthread_mutex_lock(&stage->lock);
    Door *door =
        stage->idle.count ? stage->idle.items[--stage->idle.count] : add_door(stage, error);
    pthread_mutex_unlock(&stage->lock);
    return door;
}

void stage_return_door(Stage *stage, Door *door)
{
    if (!door)
        return;
    door_settle(door);
    pthread_mutex_lock(&stage->lock);
    stage->idle.items[stage->idle.count++] = door;
    pthread_mutex_unlock(&stage->lock);
}

void stage_destroy(Stage *stage)
{
    if (!stage)
        return;
    /* What is left at this point is a few releases and closes that nobody waits for. */
    while (stage->traffic.unfinished > 0)
        nanosleep(&(struct timespec){.tv_nsec = SETTLE_NANOSECONDS}, NULL);
    zmq_ctx_shutdown(stage->traffic.context);
    for (size_t i = 0; i < stage->doors.count; i++)
        door_close(stage->doors.items[i]);
    for (size_t i = 0; i < stage->threads.count; i++)
        pthread_join(stage->threads.items[i], NULL);
    for (size_t i = 0; i < stage->doors.count; i++)
        door_destroy(stage->doors.items[i]);
    context_destroy(stage->traffic.context);
    pthread_mutex_destroy(&stage->lock);
    vector_free(&stage->doors);
    vector_free(&stage->idle);
    vector_free(&stage->threads);
    memory_free(stage);
}
