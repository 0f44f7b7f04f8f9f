/* Ctrl-C and the other signals that end a program. They cancel the work under way, so that it is
 * undone in good order. One that comes a second or more after the first ends the program at once,
 * which a store survives too. For the main thread, but any may ask for the flag or the signal. */
#ifndef CLI_INTERRUPT_H
#define CLI_INTERRUPT_H

#include <septet.h>

#include "base/error.h"

bool interrupt_begin(Error *error);

/* For the options of all work. */
SeptetCancel *interrupt_flag(void);

/* The signal that came, or 0. */
int interrupt_signal(void);

/* Waits for poll's `events` on a descriptor. False if they are not there and a signal has come,
 * whether before the call or during it. */
bool interrupt_await(int descriptor, short events);

/* Forgets a Ctrl-C. False if another signal came, which is meant for the whole program. */
bool interrupt_forgive(void);

/* If a signal came, ends the program by it, so that a calling script stops too. */
void interrupt_pass_on(void);

#endif
