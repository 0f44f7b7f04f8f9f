/* The workbench's files. They are inside the program: no path leads to the file system. */
#include "http/reply.h"
#include "http/routes.h"
#include "http/workbench/assets.h"

#define POLICY                                                                        \
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; " \
    "connect-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"

bool route_page(Exchange *exchange)
{
    const Asset *asset = asset_find(exchange->path); /* no other path is admitted */
    return asset && reply_header(exchange, "Content-Security-Policy", POLICY) &&
           reply_header(exchange, "Referrer-Policy", "same-origin") &&
           reply_header(exchange, "Cache-Control", "no-cache") &&
           reply_bytes(exchange, asset->bytes, asset->media_type);
}
