#include <sched.h>

#include "actor/crew.h"
#include "actor/stage.h"
#include "base/clock.h"
#include "base/memory.h"
#include "tests/support/test.h"

enum {
    PASS,
    RING
};

typedef struct {
    Message message;
    Actor *home;
    unsigned number, hops;
} Parcel;

typedef struct {
    Actor actor;
    Actor *next; /* NULL: back to the parcel's home, or nowhere */
    unsigned seen;
} Relay;

static void relay(Actor *self, Message *message)
{
    Relay *state = (Relay *)self;
    Parcel *parcel = (Parcel *)message;
    state->seen++;
    parcel->hops++;
    if (state->next || parcel->home)
        (parcel->number % 3 ? actor_post : actor_send)(
            self, state->next ? state->next : parcel->home, PASS, message);
}

static Stage *stage;
static Relay relays[3];
static Inbox inbox;

/* Three relays in a row, the last two on one thread. */
static void start(void)
{
    assert_ok(stage = stage_create(&test_error));
    Door *first = stage_start_thread(stage, "first", &test_error);
    Door *second = stage_start_thread(stage, "second", &test_error);
    assert_ok(first && second);
    relays[0] = (Relay){{relay, first}, &relays[1].actor};
    relays[1] = (Relay){{relay, second}, &relays[2].actor};
    relays[2] = (Relay){{relay, second}};
    inbox = inbox_make(stage_borrow_door(stage, &test_error));
    assert_ok(inbox.actor.door);
}

static void stop(void)
{
    stage_return_door(stage, inbox.actor.door);
    stage_destroy(stage);
}

/* Some are sent on and some posted. */
START_TEST(a_flood_of_messages_arrives_whole_and_in_order)
{
    enum {
        COUNT = 20000
    };
    static Parcel parcels[COUNT];
    start();
    for (unsigned i = 0; i < COUNT; i++) {
        parcels[i] = (Parcel){.home = &inbox.actor, .number = i};
        actor_send(&inbox.actor, &relays[0].actor, PASS, &parcels[i].message);
    }
    for (unsigned i = 0; i < COUNT; i++) {
        Parcel *parcel = (Parcel *)inbox_take(&inbox, DOOR_FOREVER);
        ck_assert(parcel->number == i && parcel->hops == 3);
    }
    stop();
}

START_TEST(destroying_a_stage_finishes_what_is_under_way)
{
    static Parcel parcels[500];
    start();
    for (size_t i = 0; i < COUNT_OF(parcels); i++)
        actor_send(&inbox.actor, &relays[0].actor, PASS, &parcels[i].message);
    stop();
    ck_assert_uint_eq(relays[2].seen, COUNT_OF(parcels));
}

START_TEST(timers_ring_soonest_first_unless_stopped)
{
    start();
    Timer timers[3];
    int64_t now = clock_now();
    timer_start(&timers[0], &inbox.actor, RING, now + 3 * MILLISECOND);
    timer_start(&timers[1], &inbox.actor, RING, now + MILLISECOND);
    timer_start(&timers[2], &inbox.actor, RING, now + 2 * MILLISECOND);
    timer_stop(&timers[2], &inbox.actor);
    ck_assert_ptr_eq(inbox_take(&inbox, DOOR_FOREVER), &timers[1].message);
    ck_assert_ptr_eq(inbox_take(&inbox, DOOR_FOREVER), &timers[0].message);
    ck_assert_int_ge(clock_now(), now + 3 * MILLISECOND);
    ck_assert_ptr_null(inbox_take(&inbox, clock_now() + MILLISECOND));
    stop();
}

START_TEST(a_returned_door_is_lent_again)
{
    start();
    Door *door = stage_borrow_door(stage, &test_error);
    ck_assert_ptr_ne(door, inbox.actor.door);
    stage_return_door(stage, door);
    ck_assert_ptr_eq(stage_borrow_door(stage, &test_error), door);
    stage_return_door(stage, door);
    stop();
}

typedef struct {
    Message message;
    cpu_set_t cores;
} CoreReport;

static void report_cores(Actor *self, Message *message)
{
    CoreReport *report = (CoreReport *)message;
    sched_getaffinity(0, sizeof report->cores, &report->cores);
    actor_send(self, &inbox.actor, PASS, message);
}

static cpu_set_t cores_of(Door *door)
{
    Actor reporter = {report_cores, door};
    CoreReport report;
    actor_send(&inbox.actor, &reporter, PASS, &report.message);
    inbox_take(&inbox, DOOR_FOREVER);
    return report.cores;
}

static bool has_all_cores(void *all, size_t task, Error *error)
{
    cpu_set_t own;
    sched_getaffinity(0, sizeof own, &own);
    return CPU_EQUAL(&own, (cpu_set_t *)all) || fail(error, STATUS_IO, "task %zu is bound", task);
}

START_TEST(only_servers_stay_bound_and_only_to_allowed_cores)
{
    cpu_set_t all, within;
    ck_assert_int_eq(sched_getaffinity(0, sizeof all, &all), 0);
    start();
    Door *server = stage_start_server(stage, "server", &test_error);
    Door *worker = stage_start_worker(stage, &test_error);
    for (int round = 0; round < 100; round++) {
        cpu_set_t servers = cores_of(server), workers = cores_of(worker);
        CPU_AND(&within, &servers, &all);
        ck_assert(CPU_EQUAL(&within, &servers) && CPU_EQUAL(&workers, &all));
    }
    assert_ok(crew_run(3, 100, has_all_cores, &all, &test_error));
    assert_ok(has_all_cores(&all, 0, &test_error));
    stop();
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, only_servers_stay_bound_and_only_to_allowed_cores);
    tcase_add_test(tests, a_flood_of_messages_arrives_whole_and_in_order);
    tcase_add_test(tests, destroying_a_stage_finishes_what_is_under_way);
    tcase_add_test(tests, timers_ring_soonest_first_unless_stopped);
    tcase_add_test(tests, a_returned_door_is_lent_again);
}
