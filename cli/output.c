#include "cli/output.h"

#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <unistd.h>

#include "base/clock.h"
#include "cli/interrupt.h"
#include "cli/report.h"
#include "cli/terminal.h"

bool output_write(Span bytes, Error *error)
{
    while (bytes.size) {
        /* After a signal nothing waits, but the line that marks a broken answer still goes out. */
        if (!interrupt_await(STDOUT_FILENO, POLLOUT))
            return fail(error, STATUS_CANCELLED, "cancelled");
        size_t size = interrupt_signal() ? MIN(bytes.size, (size_t)PIPE_BUF) : bytes.size;
        ssize_t written = write(STDOUT_FILENO, bytes.data, size);
        if (written >= 0)
            bytes = span_after(bytes, (size_t)written);
        else if (errno == EPIPE)
            return fail_silently(error, STATUS_OK);
        else if (errno != EINTR && errno != EAGAIN)
            return fail_errno(error, errno, "cannot write to standard output");
    }
    return true;
}

bool output_buffer(Buffer *text, Error *error)
{
    bool written = buffer_check(text, error) && output_write(buffer_span(text), error);
    buffer_free(text);
    return written;
}

/* A stopwatch runs until the first rows, and then a bar counts them if they go to a file. */
typedef struct {
    Stopwatch watch;
    ProgressBar bar;
} Waiting;

static void on_progress(void *context, const SeptetProgress *progress)
{
    Waiting *waiting = context;
    stopwatch_stop(&waiting->watch);
    progress_show(&waiting->bar, progress);
}

static bool copy_chunks(SeptetAnswer *answer, Stopwatch *watch, Error *error)
{
    SeptetError *cause;
    SeptetText chunk;
    do {
        if (!septet_answer_read(answer, &chunk, &cause))
            return fail_from(cause, error);
        stopwatch_stop(watch);
        if (!output_write((Span){chunk.data, chunk.size}, error))
            return false;
    } while (chunk.size);
    return true;
}

static SeptetFormat suitable_format(SeptetShape shape, bool terminal)
{
    if (shape == SEPTET_QUADS)
        return SEPTET_NQUADS;
    if (shape == SEPTET_TRIPLES)
        return terminal ? SEPTET_TURTLE : SEPTET_NTRIPLES;
    return terminal ? SEPTET_TABLE : SEPTET_TSV;
}

/* The ending .xml stands for two formats. */
static SeptetFormat format_of_file(const char *path, SeptetShape shape)
{
    SeptetFormat format = septet_format_of_path(path);
    if (format != SEPTET_XML && format != SEPTET_RDFXML)
        return format;
    return shape == SEPTET_TRIPLES || shape == SEPTET_QUADS ? SEPTET_RDFXML : SEPTET_XML;
}

/* Whoever names a file .jsonld or .hdt wants that format, and must not get another in silence. */
static bool check_ending(const char *path, Error *error)
{
    static const char *const endings[] = {"jsonld", "hdt", "trix", "zip", "tar", "tgz", "xlsx"};
    const char *slash = strrchr(path, '/');
    for (const char *dot = slash ? slash : path; (dot = strchr(dot, '.')); dot++)
        for (size_t i = 0; i < COUNT_OF(endings); i++)
            if (span_equal_any_case((Span){dot + 1, strcspn(dot + 1, ".")}, span_of(endings[i]))) {
                error_set(error, STATUS_BAD_USAGE, "Septet does not write .%s files", endings[i]);
                error_hint(error, "end the name in .ttl, .nq.gz, .csv or the like");
                return false;
            }
    return true;
}

bool output_is_file(void)
{
    return !isatty(STDOUT_FILENO) && lseek(STDOUT_FILENO, 0, SEEK_CUR) >= 0;
}

void output_await(Stopwatch *watch)
{
    *watch = (Stopwatch){0};
    if (isatty(STDOUT_FILENO) || output_is_file())
        stopwatch_start(watch);
}

bool output_answer(const Arguments *arguments, SeptetAnswer *answer, SeptetFormat usual,
                   Error *error)
{
    const char *path = arguments->flags[FLAG_OUTPUT].text;
    if (path && strcmp(path, "-") == 0)
        path = NULL;
    bool terminal = !path && isatty(STDOUT_FILENO);
    SeptetShape shape = septet_answer_shape(answer);
    SeptetFormat format = (SeptetFormat)arguments->flags[FLAG_FORMAT].number;
    if (!format && path)
        format = format_of_file(path, shape);
    if (!format && path && !check_ending(path, error))
        return false;
    if (!format)
        format = usual ? usual : suitable_format(shape, terminal);

    bool to_file = path || output_is_file();
    Waiting waiting = {.bar =
                           progress_begin(shape == SEPTET_ROWS ? "rows" : "triples", SECOND / 2)};
    waiting.bar.wanted &= to_file;
    SeptetWriteOptions options = {sizeof options, .progress = on_progress, .context = &waiting};
    if (arguments_have(arguments, FLAG_GUARD_FORMULAS))
        options.flags |= SEPTET_WRITE_GUARD_FORMULAS;
    if (terminal && terminal_has_color(STDOUT_FILENO))
        options.flags |= SEPTET_WRITE_COLOR;
    if (terminal)
        options.width = terminal_width(STDOUT_FILENO);

    SeptetError *cause;
    if (!septet_answer_format(answer, format, &options, &cause))
        return fail_from(cause, error);
    if (to_file || terminal)
        stopwatch_start(&waiting.watch);
    bool written = path ? septet_answer_save(answer, path, &cause) || fail_from(cause, error)
                        : copy_chunks(answer, &waiting.watch, error);
    stopwatch_stop(&waiting.watch);
    progress_hide(&waiting.bar);
    return written;
}
