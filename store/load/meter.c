#include "store/load/meter.h"

void meter_init(Meter *meter, const LoadOptions *options)
{
    *meter = (Meter){.options = options};
    pacer_init(&meter->pacer);
}

static void report(void *context)
{
    const Meter *meter = context;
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

bool meter_start(Meter *meter, const Input *input, const Change *change, Error *error)
{
    pthread_mutex_lock(&meter->pacer.mutex);
    meter->input = input;
    meter->change = change;
    report(meter);
    pthread_mutex_unlock(&meter->pacer.mutex);
    return !meter->options->progress || pacer_start(&meter->pacer, report, meter, error);
}

void meter_phase(Meter *meter, LoadPhase phase, uint64_t total)
{
    if (!meter->change) /* what a transaction wrote before the load is no phase of it */
        return;
    pthread_mutex_lock(&meter->pacer.mutex);
    if (meter->phase == LOAD_READING)
        report(meter);
    meter->phase = phase;
    meter->total = total;
    report(meter);
    pthread_mutex_unlock(&meter->pacer.mutex);
}

void meter_notice(Meter *meter, const char *message)
{
    pthread_mutex_lock(&meter->pacer.mutex);
    if (meter->options->notice)
        meter->options->notice(meter->options->context, message);
    pthread_mutex_unlock(&meter->pacer.mutex);
}

bool meter_skipped(Meter *meter, const Error *why, Span statement, Error *error)
{
    const LoadOptions *options = meter->options;
    pthread_mutex_lock(&meter->pacer.mutex);
    bool ok = !options->skipped || options->skipped(options->context, why, statement, error);
    pthread_mutex_unlock(&meter->pacer.mutex);
    return ok;
}

void meter_free(Meter *meter)
{
    pacer_free(&meter->pacer);
}
