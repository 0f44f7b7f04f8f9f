/* wire-N.txt is an exchange with a node that served the shard wire-N: a line for each message, in
 * hexadecimal, after '>' if it went to the node and '<' if it came back. Today's node must take
 * the same requests and give answers that mean the same. Rows may come in any order and batches. */
#include <stdio.h>
#include <stdlib.h>

#include "base/os.h"
#include "cluster/node/shard.h"
#include "cluster/part.h"
#include "rdf/inline.h"
#include "rdf/write/term.h"
#include "tests/cluster/conversation.h"
#include "tests/compat/fixtures.h"
#include "tests/lib/calls.h"

typedef VECTOR(Packet *) Exchange;

static void add(Exchange *exchange, Span message)
{
    Packet *packet = packet_copy(message, &test_error);
    must(packet && vector_push(exchange, packet, &test_error));
}

static void exchange_free(Exchange *exchange)
{
    for (size_t i = 0; i < exchange->count; i++)
        memory_free(exchange->items[i]);
    vector_free(exchange);
}

static Span bytes_of(const Packet *packet)
{
    return (Span){packet->bytes, packet->size};
}

static uint64_t call_of(const Packet *packet)
{
    WireHead head = {0};
    ck_assert(wire_read_head(bytes_of(packet), &head));
    return head.call;
}

static bool is_request(const Packet *packet)
{
    return packet_type(packet) < WIRE_ABOUT;
}

/* ---- Playing ---- */

static void await_answers(void *socket, uint64_t call, Exchange *played)
{
    for (WireHead head = {.type = WIRE_ALIVE}; head.type == WIRE_ALIVE || head.type == WIRE_DATA;) {
        zmq_msg_t frame;
        zmq_poll(&(zmq_pollitem_t){socket, -1, ZMQ_POLLIN}, 1, -1);
        if (!socket_receive(socket, &frame, 1) || !wire_read_head(frame_span(&frame), &head))
            head.type = WIRE_ALIVE;
        if (head.type != WIRE_ALIVE)
            add(played, frame_span(&frame));
        frames_close(&frame, 1);
        char credit[WIRE_HEAD_SIZE + 1] = {[WIRE_HEAD_SIZE] = 1};
        wire_write_head(credit, WIRE_EMPTY, call);
        if (head.type == WIRE_DATA && socket_send(socket, (Span){credit, sizeof credit}, false))
            add(played, (Span){credit, sizeof credit});
    }
}

/* Sends the requests of an exchange but its credits, and reads each answer to its end. */
static Exchange play(const Exchange *exchange, const char *shard)
{
    SeptetStore *store = septet_open(shard, NULL, &cause);
    SeptetNodeOptions options = {sizeof options, .patience = 60};
    SeptetNode *node =
        store ? septet_node_start(store, "tcp://127.0.0.1:0", &options, &cause) : NULL;
    assert_works(node);
    void *context = zmq_ctx_new(), *socket = zmq_socket(context, ZMQ_DEALER);
    ck_assert_int_eq(zmq_connect(socket, septet_node_address(node)), 0);
    Exchange played = {0};
    for (size_t i = 0; i < exchange->count; i++) {
        const Packet *packet = exchange->items[i];
        WireType type = packet_type(packet);
        if (!is_request(packet) || type == WIRE_EMPTY)
            continue;
        ck_assert(socket_send(socket, bytes_of(packet), false));
        add(&played, bytes_of(packet));
        if (type != WIRE_START && type != WIRE_STOP)
            await_answers(socket, call_of(packet), &played);
    }
    socket_close(&socket);
    context_destroy(context);
    septet_node_stop(node);
    septet_close(store);
    return played;
}

/* ---- What an exchange means ---- */

typedef struct {
    size_t columns;
    VECTOR(Term) terms;
    VECTOR(TermId) ids;
    Arena arena;
    Buffer rows;
} Stream;

static void tell_rows(Fields *body, Stream *stream)
{
    RowTerms news;
    must(rows_read_terms(body, &news, &stream->arena, &test_error));
    stream->terms.count = stream->ids.count = news.known;
    for (size_t i = 0; i < news.count; i++) {
        Term term;
        TermId id = id_make(TAG_IRI, stream->terms.count);
        must(wire_term(news.keys[i], &term, &stream->arena, &test_error) &&
             term_keep(&stream->arena, &term, &test_error) &&
             vector_push(&stream->terms, term, &test_error) &&
             vector_push(&stream->ids, id, &test_error));
    }
    Block block = block_make(stream->columns, NULL);
    must(block_reserve(&block, news.rows, &test_error));
    rows_read_cells(body, &news, stream->ids.items, NULL, &block, stream->columns);
    must(wire_check_end(body, &test_error));
    for (size_t row = 0; row < news.rows; row++) {
        for (size_t c = 0; c < stream->columns; c++) {
            char text[INLINE_TEXT_MAX];
            TermId id = block.column[c][row];
            Term term = id_is_inline(id) ? inline_decode(id, text)
                        : id             ? stream->terms.items[id_payload(id)]
                                         : (Term){TERM_NONE};
            term_write(&stream->rows, &term);
            buffer_put(&stream->rows, '\t');
        }
        buffer_puts(&stream->rows, ".\n");
    }
    block_free(&block);
}

static void tell_message(const Packet *packet, Fields *body, Stream *stream, Buffer *meaning)
{
    PartHead head;
    About about;
    Buffer room = {0};
    Prefixes prefixes = prefixes_make(NULL);
    switch (packet_type(packet)) {
    case WIRE_START:
        shard_read(body);
        if (fields_number(body, true))
            fields_text(body);
        must(part_read_head(body, &head, &stream->arena, &test_error));
        stream->columns = head.columns.count;
        break;
    case WIRE_ABOUT:
        must(about_open(packet, &room, &about, &prefixes, &test_error));
        buffer_printf(meaning, "shard %ju of %ju: %ju quads, %zu prefixes\n",
                      (uintmax_t)about.shard.number, (uintmax_t)about.shard.count,
                      (uintmax_t)about.facts[FACT_QUADS], prefixes.list.count);
        break;
    case WIRE_COUNTS:
        while (body->rest.size && !body->bad)
            buffer_printf(meaning, "count %ju\n", (uintmax_t)fields_number(body, UINT64_MAX));
        break;
    case WIRE_DATA:
    case WIRE_LAST:
        tell_rows(body, stream);
        break;
    case WIRE_FAILED:
        packet_read_error(packet, &test_error);
        ck_abort_msg("call %ju failed: %s", (uintmax_t)call_of(packet), test_error.message);
        break;
    default:
        break;
    }
    buffer_free(&room);
    prefixes_free(&prefixes);
}

static Buffer meaning_of(const Exchange *exchange)
{
    Buffer meaning = {0}, room = {0};
    for (size_t first = 0; first < exchange->count; first++) {
        if (!wire_begins_call(packet_type(exchange->items[first])))
            continue;
        Stream stream = {0};
        uint64_t call = call_of(exchange->items[first]);
        buffer_printf(&meaning, "call %ju\n", (uintmax_t)call);
        for (size_t i = first; i < exchange->count; i++) {
            Fields body;
            must(packet_open(exchange->items[i], &room, &body, &test_error));
            if (call_of(exchange->items[i]) == call)
                tell_message(exchange->items[i], &body, &stream, &meaning);
        }
        append_sorted(&meaning, &stream.rows);
        vector_free(&stream.terms);
        vector_free(&stream.ids);
        arena_free(&stream.arena);
    }
    buffer_free(&room);
    return meaning;
}

/* ---- The fixtures ---- */

static void record(void)
{
    TestCluster cluster = {0};
    Tap tap;
    char shard[4096];
    conversation_hold(&cluster, &tap);
    snprintf(shard, sizeof shard, "%s/shard-0", cluster.folder);
    test_cluster_stop(&cluster);
    Exchange requests = {0};
    for (size_t i = 0; i < tap.heard.count; i++)
        add(&requests, buffer_span(&tap.heard.items[i]));
    Exchange played = play(&requests, shard);
    Buffer text = {0};
    for (size_t i = 0; i < played.count; i++) {
        buffer_put(&text, is_request(played.items[i]) ? '>' : '<');
        for (size_t at = 0; at < played.items[i]->size; at++)
            buffer_printf(&text, "%02x", (unsigned char)played.items[i]->bytes[at]);
        buffer_put(&text, '\n');
    }
    fixture_copy(shard, fixture_path("wire", WIRE_VERSION, ""));
    fixture_write(fixture_path("wire", WIRE_VERSION, ".txt"), buffer_span(&text));
    buffer_free(&text);
    exchange_free(&played);
    exchange_free(&requests);
    tap_free(&tap);
}

static Exchange read_exchange(const char *path)
{
    Exchange exchange = {0};
    Buffer text = {0}, message = {0};
    must(os_read_file(path, &text, &test_error));
    for (Span rest = buffer_span(&text); rest.size; message.size = 0) {
        Span line = span_cut(&rest, '\n');
        for (size_t at = 1; at + 1 < line.size; at += 2)
            buffer_put(&message,
                       (char)strtol((char[]){line.data[at], line.data[at + 1], 0}, NULL, 16));
        add(&exchange, buffer_span(&message));
    }
    buffer_free(&text);
    buffer_free(&message);
    return exchange;
}

/* A node speaks one version, and refuses the others by name. */
START_TEST(a_recorded_exchange_means_what_it_meant)
{
    if (fixture_is_wanted("wire", WIRE_VERSION))
        record();
    Exchange recorded = read_exchange(fixture_path("wire", WIRE_VERSION, ".txt"));
    Exchange played = play(&recorded, fixture_path("wire", WIRE_VERSION, ""));
    Buffer then = meaning_of(&recorded), now = meaning_of(&played);
    ck_assert(span_contains(buffer_span(&then), SPAN("\"Person ")));
    assert_same_lines(buffer_span(&now), buffer_span(&then));
    buffer_free(&then);
    buffer_free(&now);
    exchange_free(&recorded);
    exchange_free(&played);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_recorded_exchange_means_what_it_meant);
}
