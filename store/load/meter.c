#include "store/load/meter.h"

#define PACE (50 * MILLISECOND)

void meter_init(Meter *meter, const LoadOptions *options)
{
    *meter = (Meter){.options = options};
    pthread_mutex_init(&meter->mutex, NULL);
    pthread_cond_init(&meter->stopped, NULL);
}

static void report(const Meter *meter)
{
    LoadProgress progress = {meter->phase, 0, meter->total, atomic_load(&meter->statements)};
    if (meter->phase == LOAD_READING) {
        InputProgress read = input_progress(meter->input);
        progress.done = read.consumed;
        progress.total = read.total;
    } else {
        uint64_t rows = change_progress(meter->change);
        progress.done = MIN(rows, meter->total);
    }
    if (meter->options->progress)
        meter->options->progress(meter->options->context, &progress);
}

static void *keep_pace(void *argument)
{
    Meter *meter = argument;
    pthread_mutex_lock(&meter->mutex);
    while (meter->running) {
        int64_t due = clock_now() + PACE;
        struct timespec until = {due / SECOND, due % SECOND};
        if (pthread_cond_clockwait(&meter->stopped, &meter->mutex, CLOCK_MONOTONIC, &until))
            report(meter);
    }
    pthread_mutex_unlock(&meter->mutex);
    return NULL;
}

bool meter_start(Meter *meter, const Input *input, const Change *change, Error *error)
{
    pthread_mutex_lock(&meter->mutex);
    meter->input = input;
    meter->change = change;
    report(meter);
    bool wanted = meter->options->progress != NULL;
    meter->running = wanted && thread_start(&meter->thread, "meter", keep_pace, meter, error);
    bool ok = meter->running == wanted;
    pthread_mutex_unlock(&meter->mutex);
    return ok;
}

void meter_phase(Meter *meter, LoadPhase phase, uint64_t total)
{
    if (!meter->change) /* what a transaction wrote before the load is no phase of it */
        return;
    pthread_mutex_lock(&meter->mutex);
    if (meter->phase == LOAD_READING)
        report(meter);
    meter->phase = phase;
    meter->total = total;
    report(meter);
    pthread_mutex_unlock(&meter->mutex);
}

void meter_notice(Meter *meter, const char *message)
{
    pthread_mutex_lock(&meter->mutex);
    if (meter->options->notice)
        meter->options->notice(meter->options->context, message);
    pthread_mutex_unlock(&meter->mutex);
}

bool meter_skipped(Meter *meter, const Error *why, Span statement, Error *error)
{
    const LoadOptions *options = meter->options;
    pthread_mutex_lock(&meter->mutex);
    bool ok = !options->skipped || options->skipped(options->context, why, statement, error);
    pthread_mutex_unlock(&meter->mutex);
    return ok;
}

void meter_free(Meter *meter)
{
    pthread_mutex_lock(&meter->mutex);
    bool running = meter->running;
    meter->running = false;
    pthread_cond_signal(&meter->stopped);
    pthread_mutex_unlock(&meter->mutex);
    if (running)
        pthread_join(meter->thread, NULL);
    pthread_cond_destroy(&meter->stopped);
    pthread_mutex_destroy(&meter->mutex);
}
