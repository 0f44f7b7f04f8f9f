/* Making the reply of an exchange. A route adds headers, and then gives one body or fails.
 *
 * The start of a body is held back. So a small one leaves in one write with its length, and a
 * failure that comes early has its own status. After a later failure the connection is closed
 * without the last chunk. For the thread that has the exchange.
 */
#ifndef HTTP_REPLY_H
#define HTTP_REPLY_H

#include "http/exchange.h"

/* For the log and the metrics, as other servers have it: the client left first. */
enum {
    STATUS_HUNG_UP = 499
};

/* `name` must be static. */
bool reply_header(Exchange *exchange, const char *name, const char *format, ...) PRINTF_LIKE(3, 4);

/* The body is what the route has put in `reply.text`. `media_type` is NULL if that is nothing. */
bool reply_text(Exchange *exchange, unsigned status, const char *media_type);

/* The bytes must outlive the exchange. */
bool reply_bytes(Exchange *exchange, Span bytes, const char *media_type);

/* The body is `reply.answer`, which has its format. It is computed as the client reads it. */
bool reply_answer(Exchange *exchange, const char *media_type);

/* A SeptetWrite, for a body that the library pushes. It waits for the client. The route sets
 * `reply.media_type` before, and calls reply_end_pushing after. */
bool reply_push(void *exchange, SeptetText chunk);
bool reply_end_pushing(Exchange *exchange);

/* Tells the client of the failure that the exchange holds. */
void reply_failure(Exchange *exchange);

void reply_free(Reply *reply);

#endif
