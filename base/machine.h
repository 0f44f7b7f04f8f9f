/* What this process may use of the machine, control groups and affinity included. Any thread may
 * call these. */
#ifndef BASE_MACHINE_H
#define BASE_MACHINE_H

#include "base/macros.h"

unsigned machine_cores(void);
size_t machine_memory(void);

/* Whether kernels may use AVX2, BMI2 and POPCNT. With SEPTET_KERNELS=portable in the environment
 * when this is first asked, they may not. */
bool machine_has_avx2(void);

#endif
