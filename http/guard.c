#include "http/guard.h"

#include <arpa/inet.h>
#include <nettle/base64.h>
#include <nettle/memops.h>

#include "http/reply.h"

enum {
    MOST_CREDENTIALS = 4096
};

/* The HOST[:PORT] of an origin or a URL. Empty if it has none, as the origin "null". */
static Span authority_of(Span url)
{
    span_cut(&url, ':');
    if (!span_starts_with(url, SPAN("//")))
        return (Span){0};
    url = span_after(url, 2);
    return span_cut(&url, '/');
}

static Span host_of(Span authority)
{
    Span port;
    return field_host(authority, &port);
}

bool guard_check_options(const Site *site, Error *error)
{
    const ServerOptions *options = &site->options;
    if (options->writable && !site->listener.loopback && !options->token) {
        error_set(error, STATUS_BAD_USAGE, "anyone who can reach %s could write to the store",
                  options->listen);
        error_hint(error, "add --token-file FILE, or listen on 127.0.0.1");
        return false;
    }
    for (Span list = span_of(options->origins); list.size;) {
        Span origin = field_item(&list, ','), authority = authority_of(origin);
        if (!span_is(origin, "*") && (!authority.size || !span_ends_with(origin, authority))) {
            error_set(error, STATUS_BAD_USAGE, "'%.*s' is not an origin", SPAN_FORMAT(origin));
            error_hint(error, "write it as https://example.org or http://localhost:3000");
            return false;
        }
    }
    return true;
}

static bool is_address(Span host)
{
    char text[INET6_ADDRSTRLEN] = "";
    struct in6_addr address;
    if (!host.size || host.size >= sizeof text)
        return false;
    memcpy(text, host.data, host.size);
    return inet_pton(AF_INET, text, &address) == 1 || inet_pton(AF_INET6, text, &address) == 1;
}

/* Nobody else can make an address, or "localhost", lead here. */
static bool is_own_host(const Site *site, Span host)
{
    if (is_address(host) || span_equal_any_case(host, SPAN("localhost")) ||
        span_equal_any_case(host, span_of(site->listener.host)))
        return true;
    for (Span list = span_of(site->options.hosts); list.size;)
        if (span_equal_any_case(host, host_of(field_item(&list, ','))))
            return true;
    for (Span list = span_of(site->options.origins); host.size && list.size;)
        if (span_equal_any_case(host, host_of(authority_of(field_item(&list, ',')))))
            return true;
    return false;
}

static bool is_allowed_origin(const Site *site, Span origin)
{
    for (Span list = span_of(site->options.origins); list.size;) {
        Span allowed = field_item(&list, ',');
        if (span_is(allowed, "*") || span_equal_any_case(allowed, origin))
            return true;
    }
    return false;
}

/* A page that came by https is the server's own even if a proxy in front of it does the TLS. */
static bool is_own_page(const Exchange *exchange, Span url)
{
    Span authority = authority_of(url);
    return authority.size && span_equal_any_case(authority, exchange_header(exchange, "Host")) &&
           (!exchange->site->options.certificate || span_starts_with(url, SPAN("https:")));
}

/* Without Origin, another page may still be asking: for an image, a script or a frame, or by a
 * form in an old browser. It may only send its reader here by a link. */
static bool is_unnamed_stranger(const Exchange *exchange)
{
    Span relation = exchange_header(exchange, "Sec-Fetch-Site");
    Span referrer = exchange_header(exchange, "Referer");
    bool reads = exchange->method & METHODS_READING;
    if (!relation.size)
        return !reads && referrer.size && !is_own_page(exchange, referrer);
    if (span_is(relation, "same-origin") || span_is(relation, "none"))
        return false;
    return !reads || !span_is(exchange_header(exchange, "Sec-Fetch-Dest"), "document");
}

static bool let_origin_in(Exchange *exchange, Span origin)
{
    if (!reply_header(exchange, "Access-Control-Allow-Origin", "%s", origin.data) ||
        !reply_header(exchange, "Access-Control-Expose-Headers",
                      "Septet-Revision, Location, Retry-After"))
        return false;
    return exchange->method != METHOD_OPTIONS ||
           (reply_header(exchange, "Access-Control-Allow-Methods",
                         "GET, HEAD, POST, PUT, DELETE") &&
            reply_header(exchange, "Access-Control-Allow-Headers", "Authorization, *") &&
            reply_header(exchange, "Access-Control-Max-Age", "600"));
}

bool guard_request(Exchange *exchange)
{
    Span host = exchange_header(exchange, "Host"), origin = exchange_header(exchange, "Origin");
    if (host.size && !is_own_host(exchange->site, host_of(host)))
        return refuse(exchange, MHD_HTTP_FORBIDDEN, "this server does not go by the name '%.*s'",
                      SPAN_FORMAT(host)) ||
               advise(exchange, "use its address, or start it with --allow-host NAME");
    if (origin.size && is_allowed_origin(exchange->site, origin))
        return let_origin_in(exchange, origin);
    if (origin.data ? is_own_page(exchange, origin) : !is_unnamed_stranger(exchange))
        return true;
    return refuse(exchange, MHD_HTTP_FORBIDDEN, "pages of other origins may not use this server") ||
           advise(exchange, "start it with --allow-origin ORIGIN");
}

/* The time that this takes tells nothing of where the two differ. */
static bool is_token(Span shown, Span token)
{
    return shown.size == token.size && memeql_sec(shown.data, token.data, token.size);
}

/* Many clients know only Basic. The token is then the password, with any user name. */
static bool shows_token(Span authorization, Span token)
{
    Span scheme = field_item(&authorization, ' '), shown = field_item(&authorization, '\n');
    if (span_equal_any_case(scheme, SPAN("Bearer")))
        return is_token(shown, token);
    if (!span_equal_any_case(scheme, SPAN("Basic")) || shown.size > MOST_CREDENTIALS)
        return false;
    uint8_t plain[BASE64_DECODE_LENGTH(MOST_CREDENTIALS)];
    Span password = {(const char *)plain, 0};
    struct base64_decode_ctx decoder;
    base64_decode_init(&decoder);
    if (!base64_decode_update(&decoder, &password.size, plain, shown.size, shown.data))
        return false;
    span_cut(&password, ':');
    return is_token(password, token);
}

bool guard_write(Exchange *exchange)
{
    const ServerOptions *options = &exchange->site->options;
    if (!options->writable)
        return refuse(exchange, MHD_HTTP_FORBIDDEN, "this server is read-only") ||
               advise(exchange, "start it with --writable");
    if (!options->token ||
        shows_token(exchange_header(exchange, "Authorization"), span_of(options->token)))
        return true;
    return reply_header(exchange, "WWW-Authenticate", "Bearer realm=\"septet\"") &&
           (refuse(exchange, MHD_HTTP_UNAUTHORIZED, "a write needs the server's token") ||
            advise(exchange, "send the header 'Authorization: Bearer TOKEN'"));
}
