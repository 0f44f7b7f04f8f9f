/* Time, in nanoseconds. Any thread may call these. */
#ifndef BASE_CLOCK_H
#define BASE_CLOCK_H

#include <stdint.h>
#include <time.h>

#define MILLISECOND INT64_C(1000000)
#define SECOND INT64_C(1000000000)

static inline int64_t clock_read(clockid_t clock)
{
    struct timespec time;
    clock_gettime(clock, &time);
    return time.tv_sec * SECOND + time.tv_nsec;
}

/* Since some moment in the past. It never runs backwards. */
static inline int64_t clock_now(void)
{
    return clock_read(CLOCK_MONOTONIC);
}

/* Since 1970 began in UTC. */
static inline int64_t clock_calendar(void)
{
    return clock_read(CLOCK_REALTIME);
}

/* A signal may cut it short. */
static inline void clock_sleep(int64_t time)
{
    nanosleep(&(struct timespec){time / SECOND, time % SECOND}, NULL);
}

#endif
