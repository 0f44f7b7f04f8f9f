/* The one value that carries every failure up.
 *
 * A function that can fail takes `Error *error` last, and returns false or NULL after filling it.
 * An error owns no memory, so it can be copied, sent to another thread, and made when none is left.
 * One thread at a time may use each.
 */
#ifndef BASE_ERROR_H
#define BASE_ERROR_H

#include "base/span.h"

typedef enum {
    STATUS_OK,
    STATUS_BAD_INPUT, /* data, query or update */
    STATUS_BAD_USAGE, /* an argument or a call that makes no sense */
    STATUS_MISSING,   /* no such file or store */
    STATUS_LOCKED,
    STATUS_DAMAGED,
    STATUS_IO,
    STATUS_LIMIT, /* of size or nesting */
    STATUS_NO_MEMORY,
    STATUS_TIMEOUT,
    STATUS_CANCELLED,
    STATUS_IN_DOUBT,    /* whether a commit went through */
    STATUS_UNAVAILABLE, /* other hosts are, for now; nothing has changed */
} Status;

typedef struct {
    Status status;
    uint64_t line, column; /* from 1, the column in characters; 0 where there is none */
    size_t caret;          /* the offset in `excerpt` of the byte at fault */
    char file[512];
    char message[512]; /* the cause: lower case, no full stop */
    char excerpt[160]; /* the text around the place */
    char hint[256];    /* what to do about it */
} Error;

/* `return fail(error, STATUS_..., "format", ...)` starts an error afresh and gives false. */
#define fail(...) (error_set(__VA_ARGS__), false)

/* The same for a failed system call: the message is followed by the meaning of `number`. */
#define fail_errno(...) (error_set_errno(__VA_ARGS__), false)

void error_set(Error *error, Status status, const char *format, ...) PRINTF_LIKE(3, 4);
void error_set_errno(Error *error, int number, const char *format, ...) PRINTF_LIKE(3, 4);

/* Puts what a higher layer was doing before the message, with a colon. */
void error_wrap(Error *error, const char *format, ...) PRINTF_LIKE(2, 3);

void error_hint(Error *error, const char *format, ...) PRINTF_LIKE(2, 3);
void error_in_file(Error *error, const char *file);

/* Sets line, column and excerpt for the byte at `offset` of `text`, counting from the start of
 * `text`. The excerpt is valid UTF-8 without control characters, whatever the text holds. */
void error_locate(Error *error, Span text, size_t offset);

#endif
