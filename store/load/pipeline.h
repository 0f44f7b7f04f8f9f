/* Reads all documents of a load into a collector, on all threads. It blocks the caller's.
 *
 * Each thread in turn reads a chunk, and then parses it while the text is still in its cache and
 * the next thread reads. Parsed pieces queue in the order of the input. Whichever thread finds the
 * first of them ready collects it, so no thread waits for a slower one, and errors, dropped
 * statements and first spellings all come in the order of the input.
 */
#ifndef STORE_LOAD_PIPELINE_H
#define STORE_LOAD_PIPELINE_H

#include "store/load/collector.h"
#include "store/load/deal.h"
#include "store/load/meter.h"

/* The most that the pieces take, out of a load's `memory`, unless a statement is huge. */
size_t pipeline_memory(size_t memory, unsigned threads);

/* The statements go to one of the first two. */
typedef struct {
    Collector *collector;
    const Dealer *dealer;
    Budget *budget;
    unsigned threads;
} PipelinePlan;

/* Blocks the caller's thread. Counts documents and dropped statements in `report`. */
bool pipeline_run(Input *input, const PipelinePlan *plan, Meter *meter, LoadReport *report,
                  Error *error);

#endif
