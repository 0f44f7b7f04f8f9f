#include "actor/context.h"

#include <errno.h>
#include <sys/eventfd.h>
#include <unistd.h>
#include <zmq.h>

#include "base/thread.h"

enum {
    DESCRIPTORS_A_THREAD = 2 /* its mailbox and its poller */
};

static bool try_descriptors(unsigned count, Error *error)
{
    if (!count)
        return true;
    int descriptor = eventfd(0, EFD_CLOEXEC);
    if (descriptor < 0)
        return fail_errno(error, errno, "cannot start ZeroMQ");
    bool ok = try_descriptors(count - 1, error);
    close(descriptor);
    return ok;
}

typedef struct {
    unsigned left;
    Error *error;
} Trial;

/* Each thread starts the next, so that all are there at once. */
static void *try_threads(void *argument)
{
    Trial *trial = argument;
    pthread_t next;
    if (trial->left-- == 0)
        return trial;
    if (!thread_start(&next, "zmq", try_threads, trial, trial->error))
        return NULL;
    void *result;
    pthread_join(next, &result);
    return result;
}

static void *create(unsigned io_threads, size_t sockets, Error *error)
{
    void *context = zmq_ctx_new();
    if (!context) {
        error_set_errno(error, errno, "cannot start ZeroMQ");
        return NULL;
    }
    zmq_ctx_set(context, ZMQ_IO_THREADS, (int)io_threads);
    zmq_ctx_set(context, ZMQ_MAX_SOCKETS, (int)sockets);
    unsigned threads = io_threads + 1; /* and the one that closes sockets */
    /* One more is tried, since a thread still counts for a moment after it is joined. */
    if (try_descriptors(threads * DESCRIPTORS_A_THREAD, error) &&
        try_threads(&(Trial){threads + 1, error}))
        return context;
    context_destroy(context);
    return NULL;
}

void *context_create(size_t sockets, Error *error)
{
    return create(1, sockets, error);
}

void *context_create_inproc(size_t sockets, Error *error)
{
    return create(0, sockets, error);
}

void context_destroy(void *context)
{
    while (context && zmq_ctx_term(context) < 0 && errno == EINTR)
        continue;
}
