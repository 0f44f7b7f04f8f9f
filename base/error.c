#include "base/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>

#include "base/utf8.h"

enum {
    EXCERPT_BEFORE = 70
};

static void start(Error *error, Status status)
{
    error->status = status;
    error->line = error->column = error->caret = 0;
    error->file[0] = error->excerpt[0] = error->hint[0] = '\0';
}

static void append(Error *error, const char *text)
{
    size_t used = strlen(error->message);
    snprintf(error->message + used, sizeof error->message - used, ": %s", text);
}

void error_set(Error *error, Status status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    start(error, status);
}

void error_set_errno(Error *error, int number, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    char meaning[128];
    append(error, strerror_r(number, meaning, sizeof meaning));
    start(error, number == ENOENT   ? STATUS_MISSING
                 : number == ENOMEM ? STATUS_NO_MEMORY
                                    : STATUS_IO);
}

void error_wrap(Error *error, const char *format, ...)
{
    char cause[sizeof error->message];
    memcpy(cause, error->message, sizeof cause);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    append(error, cause);
}

void error_hint(Error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->hint, sizeof error->hint, format, arguments);
    va_end(arguments);
}

void error_in_file(Error *error, const char *file)
{
    snprintf(error->file, sizeof error->file, "%s", file);
}

static bool ends_line(char c)
{
    return c == '\n' || c == '\r';
}

/* Copies byte for byte, so that offsets in the excerpt stay those of the text. */
static void copy_excerpt(Error *error, Span line)
{
    size_t used = 0;
    while (used < line.size && !ends_line(line.data[used]) &&
           used + UTF8_MAX < sizeof error->excerpt) {
        uint32_t code = 0;
        size_t size = utf8_decode(span_after(line, used), &code);
        if (size && !unicode_is_control(code)) {
            memcpy(error->excerpt + used, line.data + used, size);
            used += size;
        } else {
            error->excerpt[used++] = code == '\t' ? ' ' : '?';
        }
    }
    error->excerpt[used] = '\0';
    error->caret = MIN(error->caret, used);
}

void error_locate(Error *error, Span text, size_t offset)
{
    offset = MIN(offset, text.size);
    size_t line_start = 0;
    error->line = 1;
    for (size_t i = 0; i < offset; i++) {
        bool half_of_crlf = text.data[i] == '\r' && i + 1 < text.size && text.data[i + 1] == '\n';
        if (ends_line(text.data[i]) && !half_of_crlf) {
            error->line++;
            line_start = i + 1;
        }
    }
    error->column = 1 + utf8_length(span_after((Span){text.data, offset}, line_start));

    size_t from = offset - MIN(offset - line_start, (size_t)EXCERPT_BEFORE);
    while (from < offset && utf8_continues(text.data[from]))
        from++;
    error->caret = offset - from;
    copy_excerpt(error, span_after(text, from));
}
