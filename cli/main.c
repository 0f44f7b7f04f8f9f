/* The program `septet`. It is written on the public header, with base/ for small things. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "cli/help.h"
#include "cli/interrupt.h"
#include "cli/output.h"
#include "cli/process.h"
#include "cli/report.h"
#include "cli/target.h"

/* If a standard stream were closed, a file of the store would take its number and be written to.
 * It is opened the wrong way round, so that using it still fails. */
static bool occupy_closed_streams(Error *error)
{
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
        if (fcntl(stream, F_GETFD) < 0 &&
            open("/dev/null", stream == STDIN_FILENO ? O_WRONLY : O_RDONLY) < 0)
            return fail_errno(error, errno, "cannot open /dev/null");
    return true;
}

static bool run(const Arguments *arguments, Error *error)
{
    Buffer text = {0};
    if (arguments_have(arguments, FLAG_VERSION)) {
        buffer_printf(&text, "septet %s\n", septet_version());
        return output_buffer(&text, error);
    }
    if (arguments_have(arguments, FLAG_HELP)) {
        help_write(&text, arguments->command);
        return output_buffer(&text, error);
    }
    if (!arguments->command) {
        help_write(&text, NULL);
        report_text(&text);
        return fail_silently(error, STATUS_BAD_USAGE);
    }
    report_set_quiet(arguments_have(arguments, FLAG_QUIET));
    allow_descriptors();
    return targets_check(arguments, error) && interrupt_begin(error) &&
           arguments->command->run(arguments, error);
}

int main(int count, char **words)
{
    Error error;
    Arguments arguments;
    setvbuf(stderr, NULL, _IOLBF, 0);
    bool done = occupy_closed_streams(&error) &&
                arguments_parse(words + 1, (size_t)MAX(count - 1, 0), &arguments, &error) &&
                run(&arguments, &error);
    if (done)
        return 0;
    report_error(&error);
    interrupt_pass_on();
    return exit_status(error.status);
}
