/* The workbench's files. They are inside the program: no path leads to the file system. */
#include "http/reply.h"
#include "http/routes.h"
#include "http/workbench/assets.h"

#define POLICY                                                                        \
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; " \
    "connect-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"

bool route_page(Exchange *exchange)
{
    Span bytes;
    const char *media_type;
    if (!asset_find(exchange->path, &bytes, &media_type))
        return refuse(exchange, MHD_HTTP_NOT_FOUND, "there is nothing at %.*s",
                      SPAN_FORMAT(exchange->path)) ||
               advise(exchange, "the routes are /sparql, /store, /fragments, /health and /metrics");
    return reply_header(exchange, "Content-Security-Policy", POLICY) &&
           reply_header(exchange, "Referrer-Policy", "same-origin") &&
           reply_header(exchange, "Cache-Control", "no-cache") &&
           reply_bytes(exchange, bytes, media_type);
}
