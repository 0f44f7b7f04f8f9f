#include "cli/shell/editor.h"

#include <errno.h>
#include <histedit.h>
#include <langinfo.h>
#include <locale.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>
#include <wchar.h>

#include "base/trim.h"
#include "cli/interrupt.h"
#include "cli/shell/complete.h"
#include "cli/shell/statement.h"

enum {
    HISTORY_SIZE = 1000
};

struct Editor {
    EditLine *edit; /* NULL without a terminal */
    History *history;
    Buffer history_path;
    const char *prompt;
    Completer completer;
    char *line; /* getline's */
    size_t line_capacity;
};

static Editor *editor_of(EditLine *edit)
{
    void *editor = NULL;
    el_get(edit, EL_CLIENTDATA, &editor);
    return editor;
}

static const char *give_prompt(EditLine *edit)
{
    return editor_of(edit)->prompt;
}

/* libedit's own reader would miss a signal that comes just before it waits. */
static int read_key(EditLine *edit, wchar_t *key)
{
    (void)edit;
    mbstate_t state = {0};
    *key = L'\0';
    for (char byte; interrupt_await(STDIN_FILENO, POLLIN) && !interrupt_signal();) {
        ssize_t got = read(STDIN_FILENO, &byte, 1);
        if (got < 0 && (errno == EINTR || errno == EAGAIN))
            continue;
        if (got <= 0)
            return (int)got;
        size_t size = mbrtowc(key, &byte, 1, &state);
        if (size <= 1)
            return 1;
        if (size == (size_t)-1)
            state = (mbstate_t){0};
    }
    return -1;
}

/* A tab that indents, or that comes in pasted text, is white space. */
static unsigned char on_tab(EditLine *edit, int key)
{
    (void)key;
    Editor *editor = editor_of(edit);
    const LineInfo *line = el_line(edit);
    Span before = {line->buffer, (size_t)(line->cursor - line->buffer)};
    if (!completion_word(before).size) {
        el_insertstr(edit, " ");
        return CC_REFRESH;
    }
    Completion completion;
    Error ignored;
    if (!completer_complete(&editor->completer, before, &completion, &ignored) || !completion.count)
        return CC_REFRESH_BEEP;
    if (completion.choices.size)
        fprintf(stderr, "\n%.*s", (int)completion.choices.size, completion.choices.data);
    el_deletestr(edit, (int)completion.replaced);
    el_insertstr(edit, completion.text);
    return completion.choices.size ? CC_REDISPLAY : CC_REFRESH;
}

static void open_history(Editor *editor)
{
    const char *path = getenv("SEPTET_HISTORY"), *home = getenv("HOME");
    if (path || home)
        buffer_printf(&editor->history_path, "%s%s", path ? path : home,
                      path ? "" : "/.septet_history");
    HistEvent event;
    history(editor->history, &event, H_SETSIZE, HISTORY_SIZE);
    history(editor->history, &event, H_SETUNIQUE, 1);
    if (editor->history_path.size)
        history(editor->history, &event, H_LOAD, editor->history_path.data);
}

static bool open_terminal(Editor *editor, Error *error)
{
    /* Queries are UTF-8, whatever the environment says. */
    if (!setlocale(LC_CTYPE, "") || strcmp(nl_langinfo(CODESET), "UTF-8") != 0)
        setlocale(LC_CTYPE, "C.UTF-8");
    editor->history = history_init();
    editor->edit = el_init("septet", stdin, isatty(STDOUT_FILENO) ? stdout : stderr, stderr);
    if (!editor->history || !editor->edit)
        return fail(error, STATUS_NO_MEMORY, "cannot start the line editor");
    open_history(editor);
    EditLine *edit = editor->edit;
    el_set(edit, EL_CLIENTDATA, editor);
    el_set(edit, EL_PROMPT, give_prompt);
    el_set(edit, EL_EDITOR, "emacs");
    el_set(edit, EL_SIGNAL, 1);
    el_set(edit, EL_GETCFN, read_key);
    el_set(edit, EL_HIST, history, editor->history);
    el_wset(edit, EL_ADDFN, L"complete", L"Complete the word", on_tab); /* el_set would leak */
    el_set(edit, EL_BIND, "^I", "complete", NULL);
    el_set(edit, EL_BIND, "^R", "em-inc-search-prev", NULL);
    el_set(edit, EL_BIND, "^W", "ed-delete-prev-word", NULL);
    el_set(edit, EL_BIND, "\\e[3~", "ed-delete-next-char", NULL);
    el_source(edit, NULL);
    return true;
}

Editor *editor_open(Shell *shell, Error *error)
{
    Editor *editor = NEW(Editor, NULL, error);
    if (!editor)
        return NULL;
    editor->completer = completer_make(shell);
    if (!isatty(STDIN_FILENO) || open_terminal(editor, error))
        return editor;
    editor_close(editor);
    return NULL;
}

bool editor_is_interactive(const Editor *editor)
{
    return editor->edit;
}

LineStatus editor_read(Editor *editor, const char *prompt, Span *line, Error *error)
{
    bool failed;
    if (editor->edit) {
        int count;
        editor->prompt = prompt;
        *line = span_of(el_gets(editor->edit, &count));
        failed = count < 0 && errno != EIO; /* which is a terminal that has gone */
    } else {
        ssize_t size = getline(&editor->line, &editor->line_capacity, stdin);
        *line = (Span){editor->line, (size_t)MAX(size, 0)};
        failed = size < 0 && !feof(stdin);
    }
    if (interrupt_signal())
        return LINE_INTERRUPTED;
    if (!failed)
        return line->size ? LINE_READ : LINE_END;
    error_set_errno(error, errno, "cannot read standard input");
    return LINE_FAILED;
}

bool editor_has_more(const Editor *editor)
{
    return !editor->edit || poll(&(struct pollfd){STDIN_FILENO, POLLIN, 0}, 1, 0) > 0;
}

void editor_remember(Editor *editor, Span text)
{
    if (!editor->edit)
        return;
    Buffer entry = {0};
    buffer_append(&entry, span_trimmed(text));
    buffer_put(&entry, '\0');
    HistEvent event;
    if (!entry.refused && history(editor->history, &event, H_ENTER, entry.data) > 0 &&
        editor->history_path.size)
        history(editor->history, &event, H_SAVE, editor->history_path.data);
    buffer_free(&entry);
}

void editor_close(Editor *editor)
{
    if (editor->edit)
        el_end(editor->edit);
    if (editor->history)
        history_end(editor->history);
    completer_free(&editor->completer);
    buffer_free(&editor->history_path);
    free(editor->line);
    memory_free(editor);
}
