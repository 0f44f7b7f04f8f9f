#include "cli/interrupt.h"

#include <signal.h>
#include <stdatomic.h>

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
        bool under_nohup = endings[i] == SIGHUP && sigaction(SIGHUP, NULL, &old) == 0 &&
                           old.sa_handler == SIG_IGN;
        if (!under_nohup)
            sigaction(endings[i], &action, NULL);
    }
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

bool interrupt_forgive(void)
{
    septet_cancel_reset(flag);
    int number = SIGINT;
    return atomic_compare_exchange_strong(&received, &number, 0) || number == 0;
}

void interrupt_pass_on(void)
{
    if (received)
        end_by(received);
}
