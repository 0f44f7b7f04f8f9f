/* Choices that change no answer and that the public header does not offer: for tests and
 * measurements, which link the library's objects. Any plain thread may call these. */
#ifndef LIB_TUNING_H
#define LIB_TUNING_H

#include <septet.h>

#include "query/execution.h"

/* As septet_open, with the size of the pages of a new store. */
SeptetStore *tuning_open(const char *path, const SeptetOpenOptions *options, size_t page_size,
                         SeptetError **error);

/* Later queries take `join`, `block_rows`, `workers` and `split_rows` from these options. No other
 * thread may be using the store. */
void tuning_set(SeptetStore *store, const ExecutionOptions *options);

#endif
