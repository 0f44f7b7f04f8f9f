#include "cli/report.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#include "base/figure.h"
#include "base/utf8.h"
#include "base/width.h"
#include "cli/terminal.h"

#define BOLD "\033[1m"
#define RED "\033[1;31m"
#define YELLOW "\033[1;33m"
#define CYAN "\033[1;36m"
#define PLAIN "\033[0m"

static bool is_quiet;

void error_copy(const SeptetError *cause, Error *error)
{
    error_set(error, (Status)cause->status, "%s", cause->message);
    error_hint(error, "%s", cause->hint);
    error_in_file(error, cause->file);
    snprintf(error->excerpt, sizeof error->excerpt, "%s", cause->excerpt);
    error->caret = MIN(cause->caret, strlen(error->excerpt));
    error->line = cause->line;
    error->column = cause->column;
}

void error_take(SeptetError *cause, Error *error)
{
    error_copy(cause, error);
    septet_error_free(cause);
}

int exit_status(Status status)
{
    static const int statuses[] = {
        [STATUS_OK] = 0,          [STATUS_BAD_INPUT] = 1,   [STATUS_BAD_USAGE] = 2,
        [STATUS_MISSING] = 3,     [STATUS_LOCKED] = 3,      [STATUS_DAMAGED] = 3,
        [STATUS_IO] = 3,          [STATUS_LIMIT] = 4,       [STATUS_NO_MEMORY] = 4,
        [STATUS_TIMEOUT] = 4,     [STATUS_CANCELLED] = 130, [STATUS_IN_DOUBT] = 3,
        [STATUS_UNAVAILABLE] = 3,
    };
    return statuses[status];
}

void report_set_quiet(bool quiet)
{
    is_quiet = quiet;
}

bool report_is_quiet(void)
{
    return is_quiet;
}

/* A message may quote the input or a file's name, which must not steer the terminal. */
static void put_harmless(const char *string)
{
    for (Span rest = span_of(string); rest.size;) {
        uint32_t code;
        size_t size = utf8_decode(rest, &code);
        if (size && !unicode_is_control(code))
            fwrite(rest.data, 1, size, stderr);
        else
            fputc(size && code == '\n' ? ' ' : '?', stderr);
        rest = span_after(rest, MAX(size, 1));
    }
}

static void put_style(const char *style)
{
    if (terminal_has_color(STDERR_FILENO))
        fputs(style, stderr);
}

static void put_styled(const char *style, const char *text)
{
    put_style(style);
    fputs(text, stderr);
    put_style(PLAIN);
}

static void report(const Error *error, const char *style, const char *label)
{
    put_style(BOLD);
    put_harmless(*error->file ? error->file : "septet");
    if (error->line)
        fprintf(stderr, ":%" PRIu64, error->line);
    if (error->line && error->column)
        fprintf(stderr, ":%" PRIu64, error->column);
    fputs(": ", stderr);
    put_styled(style, label);
    put_harmless(error->message);
    if (*error->excerpt) {
        fputs("\n  ", stderr);
        put_harmless(error->excerpt);
        fprintf(stderr, "\n  %*s", (int)text_width((Span){error->excerpt, error->caret}), "");
        put_styled(style, "^");
    }
    if (*error->hint) {
        fputc('\n', stderr);
        put_styled(CYAN, "hint: ");
        put_harmless(error->hint);
    }
    fputc('\n', stderr);
}

void report_error(const Error *error)
{
    if (*error->message)
        report(error, RED, "error: ");
}

void report_warning(const Error *error)
{
    report(error, YELLOW, "warning: ");
}

void report_note(const char *format, ...)
{
    if (is_quiet)
        return;
    char line[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    put_harmless(line);
    fputc('\n', stderr);
}

void report_commit(const SeptetCommitReport *commit)
{
    if (isatty(STDERR_FILENO))
        report_note("added %s and removed %s triple%s; the store is at revision %" PRIu64,
                    figure_count(commit->added).text, figure_count(commit->removed).text,
                    plural(commit->removed), commit->revision);
}

void report_text(Buffer *text)
{
    if (text->size)
        fwrite(text->data, 1, text->size, stderr);
    buffer_free(text);
}
