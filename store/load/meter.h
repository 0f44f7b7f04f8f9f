/* Calls a load's callbacks, one at a time, and has a thread that reports its progress at a steady
 * pace, whatever the load is busy with. Any thread may call these functions. */
#ifndef STORE_LOAD_METER_H
#define STORE_LOAD_METER_H

#include "actor/pacer.h"
#include "store/change/change.h"
#include "store/load/load.h"

typedef struct {
    const LoadOptions *options;
    _Atomic uint64_t statements;

    Pacer pacer; /* its mutex is over the callbacks, and all below */
    const Input *input;
    const Change *change;
    LoadPhase phase;
    uint64_t total;
} Meter;

void meter_init(Meter *meter, const LoadOptions *options);

/* Begins with LOAD_READING. Both must last until the meter is freed, but the input only until
 * another phase begins. Without a change, no other does. */
bool meter_start(Meter *meter, const Input *input, const Change *change, Error *error);

/* Reports the start of a phase at once, and before it the end of the reading. */
void meter_phase(Meter *meter, LoadPhase phase, uint64_t total);

void meter_notice(Meter *meter, const char *message);
bool meter_skipped(Meter *meter, const Error *why, Span statement, Error *error);

/* Ends the thread. */
void meter_free(Meter *meter);

#endif
