#include "tests/cli/program.h"

#include <fcntl.h>
#include <poll.h>
#include <pty.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/arena.h"
#include "base/os.h"
#include "base/vector.h"

enum {
    MOST_WORDS = 32,
    PATIENCE_MS = 120000, /* only so that a test that has failed says what it saw */
};

static Arena texts;
static Buffer unread; /* from the terminal */

static char *keep(Span text)
{
    assert_ok(arena_keep(&texts, &text, &test_error));
    return (char *)text.data;
}

static void become_program(const char *variable, const char *const *words)
{
    char *arguments[MOST_WORDS] = {(char *)"septet"};
    for (size_t i = 0; words[i] && i + 2 < MOST_WORDS; i++)
        arguments[i + 1] = (char *)words[i];
    setenv("HOME", scratch_path(""), 1);
    setenv("TMPDIR", scratch_path(""), 1);
    setenv("TERM", "xterm", 1);
    unsetenv("NO_COLOR");
    unsetenv("SEPTET_HISTORY");
    if (variable)
        putenv((char *)variable);
    if (chdir(scratch_path("")) == 0)
        execv(SEPTET_PROGRAM, arguments);
    _exit(127);
}

static int create(const char *name)
{
    return open(scratch_path(name), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
}

pid_t program_start(const Streams *streams, const char *const *words)
{
    const char *input = scratch_file(".in", span_of(streams->input));
    int in = open(input, O_RDONLY | O_CLOEXEC), out = create(".out"), err = create(".err");
    pid_t program = fork();
    if (program == 0) {
        dup2(streams->in ? streams->in : in, STDIN_FILENO);
        dup2(streams->out ? streams->out : out, STDOUT_FILENO);
        dup2(err, STDERR_FILENO);
        become_program(streams->variable, words);
    }
    ck_assert_int_gt(program, 0);
    const int descriptors[] = {in, out, err, streams->in, streams->out};
    for (size_t i = 0; i < COUNT_OF(descriptors); i++)
        if (descriptors[i])
            close(descriptors[i]);
    return program;
}

static int await_status(pid_t program)
{
    int status;
    ck_assert_int_eq(waitpid(program, &status, 0), program);
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

Outcome program_wait(pid_t program)
{
    int status = await_status(program);
    return (Outcome){status, scratch_text(".out"), scratch_text(".err")};
}

const char *assert_done(Outcome outcome)
{
    ck_assert_msg(!outcome.status && !*outcome.err, "status %d: %.1500s", outcome.status,
                  outcome.err);
    return outcome.out;
}

void assert_refused(Outcome outcome, int status, const char *message)
{
    ck_assert_msg(outcome.status == status, "status %d: %.1500s", outcome.status, outcome.err);
    ck_assert_str_eq(outcome.out, "");
    assert_contains(outcome.err, message);
}

void assert_contains(const char *text, const char *part)
{
    ck_assert_msg(strstr(text, part), "\"%s\" is not in \"%.1500s\"", part, text);
}

static int compare_lines(const void *a, const void *b)
{
    return span_compare(*(const Span *)a, *(const Span *)b);
}

const char *sorted_lines(const char *text)
{
    VECTOR(Span) lines = {0};
    bool kept = true;
    while (*text) {
        Span line = {text, strcspn(text, "\n")};
        line.size += text[line.size] == '\n';
        kept &= vector_push(&lines, line, &test_error);
        text += line.size;
    }
    assert_ok(kept);
    if (lines.count)
        qsort(lines.items, lines.count, sizeof *lines.items, compare_lines);
    Buffer joined = {0};
    for (size_t i = 0; i < lines.count; i++)
        buffer_append(&joined, lines.items[i]);
    const char *sorted = keep(buffer_span(&joined));
    buffer_free(&joined);
    vector_free(&lines);
    return sorted;
}

const char *scratch_text(const char *name)
{
    Buffer content = {0};
    assert_ok(os_read_file(scratch_path(name), &content, &test_error));
    const char *text = keep(buffer_span(&content));
    buffer_free(&content);
    return text;
}

static bool list_name(void *names, const char *name, Error *error)
{
    if (strcmp(name, ".in") != 0 && strcmp(name, ".out") != 0 && strcmp(name, ".err") != 0)
        buffer_printf(names, "%s\n", name);
    return buffer_check(names, error);
}

const char *scratch_listing(const char *name)
{
    Buffer names = {0};
    assert_ok(os_list(scratch_path(name), list_name, &names, &test_error));
    const char *listing = sorted_lines(keep(buffer_span(&names)));
    buffer_free(&names);
    return listing;
}

Terminal terminal_start(const char *variable, const char *const *words)
{
    Terminal terminal;
    unread.size = 0;
    terminal.program = forkpty(&terminal.master, NULL, NULL, &(struct winsize){24, 100});
    if (terminal.program == 0)
        become_program(variable, words);
    ck_assert_int_gt(terminal.program, 0);
    return terminal;
}

void terminal_type(const Terminal *terminal, const char *keys)
{
    ck_assert_int_eq(write(terminal->master, keys, strlen(keys)), strlen(keys));
}

/* False once the program has closed the terminal. */
static bool read_more(const Terminal *terminal)
{
    char *room = buffer_reserve(&unread, 64 * KIB);
    if (!room || poll(&(struct pollfd){terminal->master, POLLIN, 0}, 1, PATIENCE_MS) <= 0)
        return false;
    ssize_t got = read(terminal->master, room, 64 * KIB);
    unread.size += MAX(got, 0);
    return got > 0;
}

const char *terminal_await(const Terminal *terminal, const char *text)
{
    const char *found = NULL;
    do
        found = text && unread.size ? memmem(unread.data, unread.size, text, strlen(text)) : NULL;
    while (!found && read_more(terminal));
    size_t size = found ? (size_t)(found - unread.data) + strlen(text) : unread.size;
    const char *shown = keep((Span){unread.data, size});
    if (text)
        assert_contains(shown, text);
    unread.size -= size;
    if (unread.size)
        memmove(unread.data, unread.data + size, unread.size);
    return shown;
}

void terminal_await_prompt(const Terminal *terminal, const char *prompt)
{
    terminal_await(terminal, prompt);
    struct termios mode;
    while (tcgetattr(terminal->master, &mode) == 0 && mode.c_lflag & ICANON)
        poll(NULL, 0, 1);
}

int terminal_finish(const Terminal *terminal)
{
    terminal_await(terminal, NULL);
    int status = await_status(terminal->program);
    close(terminal->master);
    return status;
}
