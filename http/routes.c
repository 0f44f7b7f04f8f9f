#include "http/routes.h"

#include "http/guard.h"
#include "http/reply.h"
#include "http/workbench/assets.h"

enum {
    METHODS_UPLOADING = METHOD_POST | METHOD_PUT,
    METHODS_WRITING = METHODS_UPLOADING | METHOD_DELETE,
};

typedef struct Route {
    const char *path;
    bool (*run)(Exchange *exchange);
    unsigned methods;
    Work work;
    bool subtree; /* the paths below it are its own too */
} Route;

/* The first that fits is taken. */
static const Route routes[] = {
    {"/sparql", route_sparql, METHODS_READING | METHOD_POST, WORK_QUERY},
    {"/query", route_sparql, METHODS_READING | METHOD_POST, WORK_QUERY},
    {"/update", route_sparql, METHODS_READING | METHOD_POST, WORK_UPDATE},
    {"/store", route_store, METHODS_READING | METHODS_WRITING, WORK_STORE, .subtree = true},
    {"/fragments", route_fragments, METHODS_READING, WORK_FRAGMENT},
    {"/health", route_health, METHODS_READING},
    {"/metrics", route_metrics, METHODS_READING},
    {"/api/info", route_info, METHODS_READING},
    {"/api/keywords", route_keywords, METHODS_READING},
    {"/api/revisions", route_revisions, METHODS_READING},
    {"/api/diff", route_diff, METHODS_READING},
};

static const Route pages = {"/", route_page, METHODS_READING};

static const Route *find_route(Span path)
{
    for (const Route *route = routes; route < routes + COUNT_OF(routes); route++) {
        Span own = span_of(route->path);
        if (!span_starts_with(path, own))
            continue;
        Span rest = span_after(path, own.size);
        if (!rest.size || (rest.data[0] == '/' && (rest.size == 1 || route->subtree)))
            return route;
    }
    return &pages;
}

static bool check_path(Exchange *exchange)
{
    return exchange->route != &pages || asset_find(exchange->path) ||
           refuse(exchange, MHD_HTTP_NOT_FOUND, "there is nothing at %.*s",
                  SPAN_FORMAT(exchange->path)) ||
           advise(exchange, "the routes are /sparql, /store, /fragments, /health and /metrics");
}

static bool name_methods(Exchange *exchange)
{
    Buffer names = {0};
    methods_write(&names, exchange->route->methods | METHOD_OPTIONS);
    const char *list = exchange_keep(exchange, &names);
    return list && reply_header(exchange, "Allow", "%s", list);
}

bool route_admit(Exchange *exchange)
{
    const Route *route = find_route(exchange->path);
    exchange->route = route;
    exchange->work = route->work;
    if (!guard_request(exchange) || !check_path(exchange))
        return false;
    if (!(exchange->method & (route->methods | METHOD_OPTIONS)))
        return name_methods(exchange) &&
               refuse(exchange, MHD_HTTP_METHOD_NOT_ALLOWED, "%.*s does not take %.*s",
                      SPAN_FORMAT(exchange->path), SPAN_FORMAT(exchange->method_name));
    bool writes = route->run == route_store && exchange->method & METHODS_WRITING;
    const ServerOptions *options = &exchange->site->options;
    exchange->uploads = writes && exchange->method & METHODS_UPLOADING;
    exchange->body_limit = exchange->uploads ? options->max_upload : options->max_body;
    return !writes || guard_write(exchange);
}

bool route_run(Exchange *exchange)
{
    if (exchange->method == METHOD_OPTIONS)
        return name_methods(exchange) && reply_text(exchange, MHD_HTTP_NO_CONTENT, NULL);
    return exchange->route->run(exchange);
}
