#include "cli/interrupt.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

#include "base/clock.h"
#include "cli/report.h"

static SeptetCancel *flag;
static atomic_int received;
static _Atomic int64_t received_at;

static void end_by(int number)
{
    signal(number, SIG_DFL);
    raise(number);
}

static void on_signal(int number)
{
    int64_t now = clock_now();
    if (!received)
        received_at = now;
    else if (now - received_at >= SECOND)
        end_by(number);
    if (!received || number != SIGINT)
        received = number;
    septet_cancel(flag);
    alarm(1);
}

/* A call that began to wait just after a signal came is interrupted by this one. */
static void on_alarm(int number)
{
    (void)number;
}

bool interrupt_begin(Error *error)
{
    SeptetError *cause;
    flag = septet_cancel_new(&cause);
    if (!flag)
        return fail_from(cause, error);

    /* Without SA_RESTART, so that a wait for the terminal or a pipe ends too. */
    static const int endings[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < COUNT_OF(endings); i++) {
        struct sigaction old, action = {.sa_handler = on_signal};
        sigfillset(&action.sa_mask);
        bool under_nohup =
            endings[i] == SIGHUP && sigaction(SIGHUP, NULL, &old) == 0 && old.sa_handler == SIG_IGN;
        if (!under_nohup)
            sigaction(endings[i], &action, NULL);
    }
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = on_alarm}, NULL);
    /* A closed pipe and a limit on file size then show as failed writes. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    return true;
}

SeptetCancel *interrupt_flag(void)
{
    return flag;
}

int interrupt_signal(void)
{
    return received;
}

bool interrupt_await(int descriptor, short events)
{
    /* Signals are held back between the look at `received` and the wait, or one could be missed. */
    sigset_t all, usual;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &usual);
    struct pollfd wanted = {descriptor, events, 0};
    int ready;
    do
        ready = ppoll(&wanted, 1, received ? &(struct timespec){0} : NULL, &usual);
    while (ready < 0 && errno == EINTR);
    pthread_sigmask(SIG_SETMASK, &usual, NULL);
    return ready != 0;
}

bool interrupt_forgive(void)
{
    alarm(0);
    septet_cancel_reset(flag);
    int number = SIGINT;
    return atomic_compare_exchange_strong(&received, &number, 0) || number == 0;
}

void interrupt_pass_on(void)
{
    if (received)
        end_by(received);
}
