#include "query/remote/courier.h"

#include "query/remote/download.h"

#define READ_SIZE (64 * KIB)

struct Courier {
    Actor actor;
    Wake wake;
    CourierOptions options;
    Cancel cancel;
    bool away;
    pthread_t thread;

    /* While it is away, these are the thread's. */
    Actor sender;
    Message back;
    Span endpoint, query;
    Download *download;
    Solutions solutions;
    bool answered;
    Error failure;
};

static bool read_all(Download *download, Buffer *document, Error *error)
{
    for (size_t got = 1; got; document->size += got) {
        char *room = buffer_reserve(document, READ_SIZE);
        if (!buffer_check(document, error) ||
            !download_read(download, room, READ_SIZE, &got, error))
            return false;
    }
    return true;
}

static void *travel(void *context)
{
    Courier *courier = context;
    const CourierOptions *options = &courier->options;
    Error *error = &courier->failure;
    solutions_free(&courier->solutions);
    courier->solutions = solutions_make(options->columns, &courier->cancel, options->budget);
    if (!courier->download)
        courier->download =
            download_create(options->hosts, &courier->cancel, options->budget, error);
    Buffer document = {.budget = options->budget};
    courier->answered = courier->download &&
                        download_begin(courier->download, courier->endpoint, SOLUTIONS_ACCEPT,
                                       courier->query, error) &&
                        read_all(courier->download, &document, error) &&
                        solutions_read(&courier->solutions, buffer_span(&document), error);
    buffer_free(&document);
    actor_send(&courier->sender, &courier->actor, COURIER_BACK, &courier->back);
    return NULL;
}

static void handle(Actor *actor, Message *message)
{
    (void)message;
    Courier *courier = CONTAINER_OF(actor, Courier, actor);
    pthread_join(courier->thread, NULL); /* the message was the last thing that it did */
    stage_return_door(courier->options.stage, courier->sender.door);
    courier->away = false;
    wake_owner(courier->wake);
}

Courier *courier_create(const CourierOptions *options, Door *door, Wake wake, Error *error)
{
    Courier *courier = NEW(Courier, options->budget, error);
    if (courier)
        *courier = (Courier){{handle, door}, wake, *options, .cancel.outer = options->cancel};
    return courier;
}

void courier_destroy(Courier *courier)
{
    if (!courier)
        return;
    download_destroy(courier->download);
    solutions_free(&courier->solutions);
    memory_free(courier);
}

bool courier_start(Courier *courier, Span endpoint, Span query, Error *error)
{
    courier->endpoint = endpoint;
    courier->query = query;
    courier->sender.door = stage_borrow_door(courier->options.stage, error);
    if (!courier->sender.door)
        return false;
    courier->away = thread_start(&courier->thread, "courier", travel, courier, error);
    if (!courier->away)
        stage_return_door(courier->options.stage, courier->sender.door);
    return courier->away;
}

bool courier_idle(const Courier *courier)
{
    return !courier->away;
}

void courier_cancel(Courier *courier)
{
    cancel_request(&courier->cancel);
}

const Solutions *courier_solutions(const Courier *courier, Error *error)
{
    if (!courier->answered)
        *error = courier->failure;
    return courier->answered ? &courier->solutions : NULL;
}
