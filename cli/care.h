/* What the commands that run long jobs of history and care share: a progress bar, Ctrl-C, and the
 * printing of what a job finds. For the main thread. */
#ifndef CLI_CARE_H
#define CLI_CARE_H

#include "cli/command.h"
#include "cli/progress.h"

/* It must not move between its beginning and its end. */
typedef struct {
    ProgressBar bar;
    SeptetCareOptions options;
    SeptetCareReport report;
    SeptetError *cause;
} Caring;

void caring_begin(Caring *caring, const Arguments *arguments);

/* Takes the job's result, and passes its failure on. `after_stop` says what Ctrl-C has left. */
bool caring_end(Caring *caring, bool done, const char *after_stop, Error *error);

#endif
