/* What this process may use of the machine, control groups and affinity included. */
#ifndef BASE_MACHINE_H
#define BASE_MACHINE_H

#include "base/macros.h"

unsigned machine_cores(void);
size_t machine_memory(void);

#endif
