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
    Courier *self = context;
    const CourierOptions *options = &self->options;
    Error *error = &self->failure;
    solutions_free(&self->solutions);
    self->solutions = solutions_make(options->columns, &self->cancel, options->budget);
    if (!self->download)
        self->download = download_create(options->hosts, &self->cancel, options->budget, error);
    Buffer document = {.budget = options->budget};
    self->answered =
        self->download &&
        download_begin(self->download, self->endpoint, SOLUTIONS_ACCEPT, self->query, error) &&
        read_all(self->download, &document, error) &&
        solutions_read(&self->solutions, buffer_span(&document), error);
    buffer_free(&document);
    actor_send(&self->sender, &self->actor, COURIER_BACK, &self->back);
    return NULL;
}

static void handle(Actor *actor, Message *message)
{
    (void)message;
    Courier *self = CONTAINER_OF(actor, Courier, actor);
    pthread_join(self->thread, NULL); /* the message was the last thing that it did */
    stage_return_door(self->options.stage, self->sender.door);
    self->away = false;
    wake_owner(self->wake);
}

Courier *courier_create(const CourierOptions *options, Door *door, Wake wake, Error *error)
{
    Courier *self = NEW(Courier, options->budget, error);
    if (self)
        *self = (Courier){{handle, door}, wake, *options, .cancel.outer = options->cancel};
    return self;
}

void courier_destroy(Courier *self)
{
    if (!self)
        return;
    download_destroy(self->download);
    solutions_free(&self->solutions);
    memory_free(self);
}

bool courier_start(Courier *self, Span endpoint, Span query, Error *error)
{
    self->endpoint = endpoint;
    self->query = query;
    self->sender.door = stage_borrow_door(self->options.stage, error);
    if (!self->sender.door)
        return false;
    self->away = thread_start(&self->thread, "courier", travel, self, error);
    if (!self->away)
        stage_return_door(self->options.stage, self->sender.door);
    return self->away;
}

bool courier_idle(const Courier *self)
{
    return !self->away;
}

void courier_cancel(Courier *self)
{
    cancel_request(&self->cancel);
}

const Solutions *courier_solutions(const Courier *self, Error *error)
{
    if (!self->answered)
        *error = self->failure;
    return self->answered ? &self->solutions : NULL;
}
