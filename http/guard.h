/* Who may ask what. All is closed unless an option opens it.
 *
 * A browser lends its place in the network to every page that it shows. It says in Origin, or in
 * Sec-Fetch-Site, whose page is asking. A page that points its own name at this server says that
 * it is at home, but then that name stands in Host. A request is checked on the thread that has
 * its exchange.
 */
#ifndef HTTP_GUARD_H
#define HTTP_GUARD_H

#include "http/exchange.h"

/* Refuses options that would leave the store open to all, or that cannot be meant. */
bool guard_check_options(const Site *site, Error *error);

/* For every request. It adds the headers that let an allowed origin read the reply. */
bool guard_request(Exchange *exchange);

/* For one that would change the store. */
bool guard_write(Exchange *exchange);

#endif
