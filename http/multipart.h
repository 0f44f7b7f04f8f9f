/* The parts of a multipart/form-data body, one after another, each read as a stream. One thread at
 * a time may use it: the route's, or one of its load's. */
#ifndef HTTP_MULTIPART_H
#define HTTP_MULTIPART_H

#include "http/exchange.h"

typedef struct {
    Exchange *exchange;
    Span delimiter;
    Buffer window; /* of the body */
    size_t taken;
    size_t clear; /* bytes from `taken` on that are known to belong to the part */
} Multipart;

/* Both last as long as the exchange, and may be empty. */
typedef struct {
    Span type, file_name;
} Part;

/* `type` is the body's. Whether or not this fails, the caller frees `window`. */
bool multipart_begin(Multipart *multipart, Exchange *exchange, Span type);

/* Goes to the next part. After the last, `*found` is false. */
bool multipart_next(Multipart *multipart, Part *part, bool *found);

/* A SeptetRead for the part. */
ptrdiff_t multipart_read(void *multipart, void *into, size_t size);

#endif
