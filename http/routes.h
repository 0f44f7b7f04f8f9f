/* Which function answers which path. Each route is a file under routes/ and a line in the table in
 * routes.c. It runs on the thread that has the connection, and either makes the reply or fails. */
#ifndef HTTP_ROUTES_H
#define HTTP_ROUTES_H

#include "http/exchange.h"

/* When the head has come: finds the route, and refuses what needs no look at the body. */
bool route_admit(Exchange *exchange);

bool route_run(Exchange *exchange);

bool route_sparql(Exchange *exchange);
bool route_description(Exchange *exchange);
bool route_store(Exchange *exchange);
bool route_fragments(Exchange *exchange);
bool route_health(Exchange *exchange);
bool route_metrics(Exchange *exchange);
bool route_info(Exchange *exchange);
bool route_keywords(Exchange *exchange);
bool route_revisions(Exchange *exchange);
bool route_diff(Exchange *exchange);
bool route_page(Exchange *exchange);

#endif
