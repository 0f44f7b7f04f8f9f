/* The wire format. The input is a row of sized messages, each a type, the flag for packing, and a
 * body. A shard serves the requests as a node would, a script is run and rolled back, and the
 * answers among them are read as a coordinator reads them. What the shard answers must be readable
 * too. */
#include <stdio.h>

#include "actor/stage.h"
#include "base/bytes.h"
#include "cluster/live/script.h"
#include "cluster/node/subtree.h"
#include "lib/handles.h"
#include "lib/transaction.h"
#include "tests/cluster/conversation.h"
#include "tests/fuzz/fuzz.h"
#include "tests/lib/calls.h"

enum {
    TYPE_AT = 6,
    KEPT_OF_HEAD = 2,
    COLUMNS = 2,
};

static TestCluster cluster;
static Tap tap;
static SeptetStore *shard, *replica;
static Door *door;
static SeedSink *answer_sink;

static void begin(void)
{
    char path[4096];
    conversation_hold(&cluster, &tap);
    snprintf(path, sizeof path, "%s/shard-0", cluster.folder);
    test_cluster_stop(&cluster);
    SeptetOpenOptions options = {sizeof options, .cache = MIB, .threads = 2};
    assert_works(shard = septet_open(path, &options, &cause));
    replica = fuzz_store_make();
    must(door = stage_borrow_door(store_stage(shard->store), &test_error));
}

static void put_message(Buffer *seed, Span message)
{
    buffer_put_varint(seed, message.size - WIRE_HEAD_SIZE + KEPT_OF_HEAD);
    buffer_append(seed, (Span){message.data + TYPE_AT, KEPT_OF_HEAD});
    buffer_append(seed, span_after(message, WIRE_HEAD_SIZE));
}

static Packet *packet_of(Span message)
{
    Buffer bytes = {0};
    char head[WIRE_HEAD_SIZE];
    wire_write_head(head, WIRE_HELLO, 1);
    head[TYPE_AT] = (char)fuzz_take_byte(&message);
    head[TYPE_AT + 1] = (char)(fuzz_take_byte(&message) & 1);
    buffer_append(&bytes, (Span){head, sizeof head});
    buffer_append(&bytes, message);
    Packet *packet = packet_copy(buffer_span(&bytes), &test_error);
    buffer_free(&bytes);
    must(packet);
    return packet;
}

/* With `cells` it goes on to read them, as those of a first message. */
static bool read_rows(Fields *body, bool cells, Budget *budget, Error *error)
{
    Arena arena = {budget};
    Block block = block_make(COLUMNS, budget);
    RowTerms terms;
    bool ok = rows_read_terms(body, &terms, &arena, error);
    TermId *ids = ok ? arena_alloc(&arena, terms.count, sizeof *ids, error) : NULL;
    for (size_t i = 0; ids && ok && i < terms.count; i++) {
        Term term;
        IdTag tag;
        ok = wire_tag(terms.keys[i], &tag, &arena, error);
        promise(!ok || wire_term(terms.keys[i], &term, &arena, error) ||
                error->status == STATUS_NO_MEMORY);
    }
    IdMap map = id_map_make(1, budget);
    for (uint32_t i = 0; ids && ok && cells && terms.ids && i < terms.count; i++) {
        TermId own;
        ok = !terms.ids[i] || id_map_put(&map, terms.ids[i], i, error);
        promise(
            !ok || !terms.ids[i] ||
            (id_map_find(&map, &terms.ids[i], 1, &own) && id_map_back(&map, own) == terms.ids[i]));
    }
    if (ids && ok && cells && !terms.known && block_reserve(&block, terms.rows, error))
        rows_read_cells(body, &terms, ids, &map, &block, COLUMNS);
    id_map_free(&map);
    block_free(&block);
    arena_free(&arena);
    return ids && ok;
}

static void read_answer(const Packet *packet, Fields *body, Budget *budget)
{
    Prefixes prefixes = prefixes_make(budget);
    Buffer room = {.budget = budget};
    SurveyCount count = {0};
    SurveyPredicate predicate = {0};
    SurveyPlan survey = {NULL, 0, &count, 1, &predicate, 1};
    if (packet_type(packet) == WIRE_ABOUT)
        about_open(packet, &room, &(About){0}, &prefixes, &test_error);
    else if (packet_type(packet) == WIRE_COUNTS)
        answers_add(body, &survey, &test_error);
    else if (packet_type(packet) == WIRE_FAILED)
        packet_read_error(packet, &test_error);
    else
        read_rows(body, true, budget, &test_error);
    buffer_free(&room);
    prefixes_free(&prefixes);
}

static void take_answer(Packet *packet)
{
    Buffer room = {0};
    Fields body;
    must(packet && packet_open(packet, &room, &body, &test_error));
    if (packet_type(packet) == WIRE_DATA || packet_type(packet) == WIRE_LAST)
        must(read_rows(&body, false, NULL, &test_error));
    if (answer_sink) {
        room.size = 0;
        put_message(&room, packet_address(packet, 1));
        answer_sink(buffer_span(&room));
    }
    buffer_free(&room);
    memory_free(packet);
}

static bool stream(Subtree *subtree, const Desk *desk)
{
    for (;;) {
        Packet *packet = NULL;
        Step step = subtree_next(subtree, &packet, &test_error);
        if (packet)
            take_answer(packet);
        if (step == STEP_END || step == STEP_FAILED ||
            !cancel_check(desk->options.cancel, &test_error))
            return step == STEP_END;
        if (step == STEP_WAIT)
            door_turn(door, desk->options.cancel->deadline);
    }
}

static bool give_steps_once(void *part, Fields *steps, bool *ended, Error *error)
{
    (void)error;
    Fields *rest = &((ScriptPart *)part)->steps;
    *steps = *rest;
    *ended = !rest->rest.size;
    *rest = (Fields){0};
    return true;
}

static bool run_script(const Packet *packet, const Desk *desk)
{
    Buffer room = {.budget = desk->options.budget};
    ScriptPart part;
    SeptetTransaction *transaction = septet_begin(replica, NULL, &cause);
    assert_works(transaction);
    bool ok = script_part_open(packet, &room, &part, &test_error) &&
              script_run(transaction->transaction, 0, give_steps_once, &part, &test_error);
    if (ok)
        fuzz_check_writes(replica, transaction);
    septet_roll_back(transaction);
    buffer_free(&room);
    return ok;
}

static bool serve(const Packet *packet, Fields *body, const Desk *desk, Subtree **subtree,
                  Buffer *answer)
{
    Error *error = &test_error;
    switch (packet_type(packet)) {
    case WIRE_HELLO:
        return shard_describe(desk, body, 0, answer, error);
    case WIRE_SURVEY:
        return shard_survey(desk, body, answer, error);
    case WIRE_START:
        return !*subtree && (*subtree = subtree_start(desk, body, error));
    case WIRE_WRITE:
        return run_script(packet, desk);
    case WIRE_EVAL:
        fields_number(body, WIRE_MAX_CREDITS);
        return *subtree && subtree_eval(*subtree, body, error) && stream(*subtree, desk);
    default:
        read_answer(packet, body, desk->options.budget);
        return true;
    }
}

static void run(Span input)
{
    SeptetQueryOptions bounds = fuzz_query_options();
    Budget budget = {.limit = bounds.memory};
    Cancel cancel = {.deadline = clock_now() + (int64_t)(bounds.timeout * SECOND)};
    Desk desk = {shard->store, door, {&budget, &cancel}};
    Subtree *subtree = NULL;
    Span message;
    for (bool ok = true; ok && take_sized(&input, &message);) {
        Packet *packet = packet_of(message);
        Buffer room = {.budget = &budget}, answer = {0};
        Fields body;
        ok = packet_open(packet, &room, &body, &test_error) &&
             serve(packet, &body, &desk, &subtree, &answer);
        if (ok && answer.size)
            take_answer(packet_make(packet_type(packet) == WIRE_HELLO ? WIRE_ABOUT : WIRE_COUNTS,
                                    &answer, &test_error));
        buffer_free(&room);
        buffer_free(&answer);
        memory_free(packet);
    }
    subtree_stop(subtree);
    promise(budget.used == 0);
}

static Buffer answers;

static void keep_answer(Span answer)
{
    buffer_put_sized(&answers, answer);
}

/* Each call that a coordinator made, and each answer to it. */
static void more_seeds(SeedSink *sink)
{
    for (size_t first = 0; first < tap.heard.count; first++) {
        WireHead head, later;
        promise(wire_read_head(buffer_span(&tap.heard.items[first]), &head));
        if (!wire_begins_call(head.type))
            continue;
        Buffer seed = {0};
        for (size_t i = first; i < tap.heard.count; i++)
            if (wire_read_head(buffer_span(&tap.heard.items[i]), &later) &&
                later.call == head.call && later.type <= WIRE_EVAL)
                put_message(&seed, buffer_span(&tap.heard.items[i]));
        answer_sink = keep_answer;
        run(buffer_span(&seed));
        answer_sink = NULL;
        sink(buffer_span(&seed));
        buffer_free(&seed);
    }
    for (Span rest = buffer_span(&answers), answer; take_sized(&rest, &answer);)
        sink(answer);
    buffer_free(&answers);
}

static void end(void)
{
    stage_return_door(store_stage(shard->store), door);
    septet_close(shard);
    septet_close(replica);
    tap_free(&tap);
}

const FuzzTarget wire_target = {"wire", run, begin, more_seeds, end};
