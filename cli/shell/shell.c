#include "cli/shell/shell.h"

#include <stdio.h>

#include "base/clock.h"
#include "base/figure.h"
#include "base/trim.h"
#include "cli/interrupt.h"
#include "cli/report.h"
#include "cli/request.h"
#include "cli/shell/dot.h"
#include "cli/shell/editor.h"
#include "cli/shell/statement.h"
#include "cli/stores.h"

typedef struct {
    Shell shell;
    Editor *editor;
    Buffer query; /* the lines so far */
    StatementScan scan;
    bool complete;
    bool chained; /* the last line ended an operation of an update with ';' */
    Status first_failure;
} Session;

/* The session's prefixes go on a line before the query, which errors then leave out of count. */
static bool put_query(const Shell *shell, Span query, Buffer *text, Error *error)
{
    for (size_t i = 0; i < shell->prefixes.count; i++) {
        const ShellPrefix *prefix = &shell->prefixes.items[i];
        buffer_printf(text, "PREFIX %.*s: <%.*s> ", (int)prefix->name.size, prefix->name.data,
                      (int)prefix->iri.size, prefix->iri.data);
    }
    buffer_put(text, '\n');
    buffer_append(text, query);
    return buffer_check(text, error);
}

/* The shell is the store's writer only while an update runs, so that it keeps nobody out. */
static bool run_update(Shell *shell, Span text, Error *error)
{
    if (is_data(shell->settings.operands[0])) {
        report_note("the file stays as it is: changes last until the shell ends");
        return request_update(&shell->settings, shell->store, text, error);
    }
    SeptetStore *writer = open_store(&shell->settings, SEPTET_OPEN_WRITE, error);
    bool done = writer && request_update(&shell->settings, writer, text, error);
    septet_close(writer);
    return done;
}

bool shell_query(Shell *shell, Span query, Error *error)
{
    int64_t start = clock_now();
    Buffer text = {0};
    bool answered = put_query(shell, query, &text, error) &&
                    (statement_is_update(query) ? run_update(shell, buffer_span(&text), error)
                                                : request_query(&shell->settings, shell->store,
                                                                buffer_span(&text), error));
    buffer_free(&text);
    if (!answered && error->line > 1)
        error->line--;
    if (answered && shell->timer)
        report_note("time: %s", figure_time((double)(clock_now() - start) / SECOND).text);
    return answered;
}

/* Whether the parser wants more: it objects to nothing but the end of the text. */
static bool is_unfinished(const Session *session)
{
    Error end;
    Buffer text = {0};
    SeptetError *cause = NULL;
    SeptetQueryOptions options = request_options(&session->shell.settings);
    SyntaxCheck *check = statement_is_update(buffer_span(&session->query)) ? septet_check_update
                                                                           : septet_check_query;
    bool refused =
        put_query(&session->shell, buffer_span(&session->query), &text, &end) &&
        !check(session->shell.store, (SeptetText){text.data, text.size}, &options, &cause);
    Span body = span_trimmed(buffer_span(&text));
    if (refused)
        error_locate(&end, buffer_span(&text), (size_t)(body.data + body.size - text.data));
    bool unfinished = refused && (cause->line > end.line ||
                                  (cause->line == end.line && cause->column >= end.column));
    septet_error_free(cause);
    buffer_free(&text);
    return unfinished;
}

static void forget_query(Session *session)
{
    buffer_free(&session->query);
    session->scan = (StatementScan){0};
    session->complete = session->chained = false;
}

/* What a signal means: on a terminal Ctrl-C is for the work at hand, and all else for the shell. */
static void heed_signal(Session *session)
{
    if (interrupt_signal() && !(editor_is_interactive(session->editor) && interrupt_forgive())) {
        session->shell.leaving = true;
        session->first_failure = STATUS_CANCELLED;
    }
}

static void settle(Session *session, bool done, const Error *error)
{
    if (!done) {
        report_error(error);
        session->shell.leaving |= error->status == STATUS_OK; /* the reader has gone */
        if (!session->first_failure && !editor_is_interactive(session->editor))
            session->first_failure = error->status;
    }
    heed_signal(session);
}

static void run_query(Session *session)
{
    Error error;
    if (session->scan.has_content) {
        editor_remember(session->editor, buffer_span(&session->query));
        bool done = buffer_check(&session->query, &error) &&
                    shell_query(&session->shell, buffer_span(&session->query), &error);
        settle(session, done, &error);
    }
    forget_query(session);
}

static void take_line(Session *session, Span line)
{
    bool is_comment = span_starts_with(span_trimmed(line), SPAN("#"));
    if (session->chained && is_comment)
        line = SPAN("\n");
    else if (session->chained ? !statement_is_update(line)
                              : session->complete && statement_starts(line))
        run_query(session);
    session->chained &= is_comment;
    if (session->shell.leaving)
        return;
    if (!statement_is_open(&session->scan) && dot_command_is(line)) {
        Error error;
        editor_remember(session->editor, line);
        settle(session, dot_command_run(&session->shell, line, &error), &error);
        return;
    }
    /* A line from the history may hold several. */
    bool ended = false;
    while (line.size && !ended) {
        const char *newline = memchr(line.data, '\n', line.size);
        Span part = {line.data, newline ? (size_t)(newline + 1 - line.data) : line.size};
        size_t end = statement_scan(&session->scan, part);
        if (session->scan.has_content)
            buffer_append(&session->query, (Span){part.data, end});
        ended = end < part.size;
        line = span_after(line, part.size);
    }
    if (ended && editor_has_more(session->editor) &&
        statement_is_update(buffer_span(&session->query))) {
        buffer_puts(&session->query, ";\n");
        session->chained = true;
        return;
    }
    session->complete = !ended && session->scan.has_content && !statement_is_open(&session->scan) &&
                        !is_unfinished(session);
    if (ended || (session->complete && !editor_has_more(session->editor)))
        run_query(session);
}

static bool converse(Session *session, Error *error)
{
    bool interactive = editor_is_interactive(session->editor);
    while (!session->shell.leaving) {
        Span line;
        const char *prompt = session->scan.has_content ? "   ...> " : "septet> ";
        LineStatus status = editor_read(session->editor, prompt, &line, error);
        if (status == LINE_FAILED)
            return false;
        if (status != LINE_READ && interactive)
            fputc('\n', stderr);
        if (status == LINE_READ) {
            take_line(session, line);
        } else if (status == LINE_INTERRUPTED) {
            forget_query(session);
            heed_signal(session);
        } else {
            run_query(session);
            break;
        }
    }
    return !session->first_failure || fail_silently(error, session->first_failure);
}

bool shell_run(SeptetStore *store, const Arguments *arguments, Error *error)
{
    Session session = {.shell = {store, *arguments}};
    session.editor = editor_open(&session.shell, error);
    if (!session.editor)
        return false;
    session.shell.timer = editor_is_interactive(session.editor);
    if (editor_is_interactive(session.editor))
        report_note("Septet %s. Type a SPARQL query or update, or .help.", septet_version());
    bool done = converse(&session, error);
    editor_close(session.editor);
    forget_query(&session);
    vector_free(&session.shell.prefixes);
    arena_free(&session.shell.text);
    return done;
}
