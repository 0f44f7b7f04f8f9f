#include "cli/terminal.h"

#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

unsigned terminal_width(int stream)
{
    struct winsize size;
    if (ioctl(stream, TIOCGWINSZ, &size) != 0)
        return 0;
    return size.ws_col ? size.ws_col : 80;
}

bool terminal_is_capable(int stream)
{
    const char *kind = getenv("TERM");
    return isatty(stream) && !(kind && strcmp(kind, "dumb") == 0);
}

bool terminal_has_color(int stream)
{
    const char *refusal = getenv("NO_COLOR");
    return terminal_is_capable(stream) && !(refusal && *refusal);
}
