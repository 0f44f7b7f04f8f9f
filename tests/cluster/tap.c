#include "tests/cluster/tap.h"

#include <limits.h>

#include "actor/stage.h"
#include "cluster/wire.h"
#include "tests/support/test.h"

enum {
    VERSION_AT = 4,
    POLL_MILLISECONDS = 10,
};

static void pass_request(Tap *tap, Buffer *client)
{
    zmq_msg_t frames[2];
    if (socket_receive(tap->near, frames, 2)) {
        Buffer copy = {0};
        client->size = 0;
        buffer_append(client, frame_span(&frames[0]));
        buffer_append(&copy, frame_span(&frames[1]));
        if (vector_push(&tap->heard, copy, &(Error){0}))
            socket_send(tap->far, buffer_span(&copy), false);
    }
    frames_close(frames, 2);
}

static void pass_answer(Tap *tap, Span client)
{
    zmq_msg_t frame;
    WireHead head;
    if (socket_receive(tap->far, &frame, 1) && wire_read_head(frame_span(&frame), &head) &&
        tap->passing > 0) {
        tap->passing -= head.type != WIRE_ALIVE;
        store_u16((char *)zmq_msg_data(&frame) + VERSION_AT, WIRE_VERSION + tap->newer);
        socket_send(tap->near, client, true);
        socket_send(tap->near, frame_span(&frame), false);
    }
    frames_close(&frame, 1);
}

static void *relay(void *argument)
{
    Tap *tap = argument;
    Buffer client = {0};
    while (!tap->stopping) {
        zmq_pollitem_t items[] = {{tap->near, -1, ZMQ_POLLIN}, {tap->far, -1, ZMQ_POLLIN}};
        zmq_poll(items, COUNT_OF(items), POLL_MILLISECONDS);
        pass_request(tap, &client);
        pass_answer(tap, buffer_span(&client));
    }
    buffer_free(&client);
    return NULL;
}

void tap_start(Tap *tap, const char *node)
{
    size_t size = sizeof tap->address;
    *tap = (Tap){.passing = LONG_MAX, .context = zmq_ctx_new()};
    tap->near = zmq_socket(tap->context, ZMQ_ROUTER);
    tap->far = zmq_socket(tap->context, ZMQ_DEALER);
    ck_assert_int_eq(zmq_bind(tap->near, "tcp://127.0.0.1:0"), 0);
    ck_assert_int_eq(zmq_getsockopt(tap->near, ZMQ_LAST_ENDPOINT, tap->address, &size), 0);
    ck_assert_int_eq(zmq_connect(tap->far, node), 0);
    assert_ok(thread_start(&tap->thread, "tap", relay, tap, &test_error));
}

void tap_stop(Tap *tap)
{
    tap->stopping = true;
    pthread_join(tap->thread, NULL);
    socket_close(&tap->near);
    socket_close(&tap->far);
    context_destroy(tap->context);
}

void tap_free(Tap *tap)
{
    for (size_t i = 0; i < tap->heard.count; i++)
        buffer_free(&tap->heard.items[i]);
    vector_free(&tap->heard);
}
