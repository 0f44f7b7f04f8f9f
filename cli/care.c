#include "cli/care.h"

#include "base/clock.h"
#include "cli/interrupt.h"
#include "cli/report.h"

static void on_damage(void *bar, const SeptetError *damage)
{
    Error error;
    error_copy(damage, &error);
    error.hint[0] = '\0';
    progress_hide(bar);
    report_error(&error);
}

static void on_mended(void *bar, const char *what)
{
    progress_hide(bar);
    report_note("%s", what);
}

void caring_begin(Caring *caring, const Arguments *arguments)
{
    *caring = (Caring){
        .bar = progress_begin(NULL, 0),
        .options = {.size = sizeof caring->options,
                    .memory = arguments->flags[FLAG_MEMORY].number,
                    .cancel = interrupt_flag(),
                    .progress = progress_show,
                    .damage = on_damage,
                    .mended = on_mended,
                    .context = &caring->bar},
        .report.size = sizeof caring->report,
    };
}

bool caring_end(Caring *caring, bool done, const char *after_stop, Error *error)
{
    progress_hide(&caring->bar);
    if (done)
        return true;
    error_take(caring->cause, error);
    if (error->status == STATUS_CANCELLED)
        error_set(error, STATUS_CANCELLED, "cancelled; %s", after_stop);
    return false;
}
