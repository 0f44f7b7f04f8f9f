/* The shell of the flusher and the checkpointer, through its messages. The job stops at a gate, so
 * that the test decides what arrives while one is under way. */
#include "store/write/clerk.h"

#include <semaphore.h>
#include <stdatomic.h>

#include "base/clock.h"
#include "tests/support/test.h"

static struct {
    sem_t begun, gate, ticked;
    _Atomic uint64_t newest;
    atomic_uint jobs, unasked;
    atomic_bool fails;
} work;

static Stage *stage;
static Inbox inbox;
static Clerk *clerk;

static bool job(void *context, bool asked, uint64_t *reached, Error *error)
{
    (void)context;
    *reached = work.newest;
    work.jobs++;
    work.unasked += !asked;
    sem_post(&work.begun);
    sem_wait(&work.gate);
    return !work.fails || fail(error, STATUS_IO, "the disk is gone");
}

static void tick(void *context)
{
    (void)context;
    sem_post(&work.ticked);
}

static void start(int64_t delay)
{
    memset(&work, 0, sizeof work);
    sem_init(&work.begun, 0, 0);
    sem_init(&work.gate, 0, 0);
    sem_init(&work.ticked, 0, 0);
    assert_ok(stage = stage_create(&test_error));
    inbox = inbox_make(stage_borrow_door(stage, &test_error));
    ClerkPlan plan = {"clerk", job, delay, tick, 5 * MILLISECOND};
    assert_ok(inbox.actor.door && (clerk = clerk_start(stage, &plan, &test_error)));
}

static void stop(void)
{
    clerk_stop(clerk, inbox.actor.door);
    stage_return_door(stage, inbox.actor.door);
    stage_destroy(stage);
}

static void ask(ClerkRequest *request, uint64_t revision)
{
    work.newest = MAX(work.newest, revision);
    *request = (ClerkRequest){.reply_to = &inbox.actor, .revision = revision, .error = &test_error};
    clerk_ask(clerk, request);
}

static void expect(const ClerkRequest *request, bool ok)
{
    ck_assert_ptr_eq(inbox_take(&inbox, DOOR_FOREVER), &request->message);
    ck_assert(request->message.type == CLERK_REACHED && request->ok == ok);
}

START_TEST(requests_that_wait_together_share_a_job)
{
    ClerkRequest requests[8], late;
    start(0);
    ask(&requests[0], 1);
    sem_wait(&work.begun);
    for (unsigned i = 1; i < 8; i++)
        ask(&requests[i], i + 1);
    ask(&late, 1);
    ck_assert_ptr_null(inbox_take(&inbox, 0));
    sem_post(&work.gate);
    expect(&requests[0], true);
    expect(&late, true); /* it need not wait for the second job */
    sem_wait(&work.begun);
    ck_assert_ptr_null(inbox_take(&inbox, 0));
    sem_post(&work.gate);
    for (unsigned i = 1; i < 8; i++)
        expect(&requests[i], true);
    stop();
    ck_assert_uint_eq(work.jobs, 2);
}

START_TEST(a_failure_reaches_whoever_waited)
{
    start(0);
    work.fails = true;
    work.newest = 1;
    for (unsigned i = 0; i < 2; i++) {
        sem_post(&work.gate);
        assert_fails(clerk_await(clerk, inbox.actor.door, 1, &test_error), STATUS_IO);
    }
    stop();
}

START_TEST(nudges_and_ticks_come_by_timer)
{
    start(MILLISECOND);
    clerk_nudge(clerk, inbox.actor.door);
    sem_wait(&work.begun);
    for (unsigned i = 0; i < 5; i++)
        clerk_nudge(clerk, inbox.actor.door);
    sem_post(&work.gate);
    sem_wait(&work.begun);
    sem_post(&work.gate);
    sem_wait(&work.ticked);
    sem_wait(&work.ticked);
    stop();
    ck_assert(work.jobs == 2 && work.unasked == 2);
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, requests_that_wait_together_share_a_job);
    tcase_add_test(tests, a_failure_reaches_whoever_waited);
    tcase_add_test(tests, nudges_and_ticks_come_by_timer);
}
