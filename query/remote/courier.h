/* Takes a query to an endpoint and brings back all of its rows: a small actor behind its owner's
 * door. The wait for the network and the parsing are a long job, so they run on a plain thread,
 * which lasts for the one request and ends it with
 *
 *     COURIER_BACK   from that thread
 *
 * Only the door's thread may call these functions.
 */
#ifndef QUERY_REMOTE_COURIER_H
#define QUERY_REMOTE_COURIER_H

#include "actor/stage.h"
#include "query/remote/solutions.h"

enum {
    COURIER_BACK = REMOTE_MESSAGES
};

/* All that it points to must outlive the courier. */
typedef struct {
    Stage *stage;
    const char *const *hosts; /* as for download_create */
    const Names *columns;     /* as in Solutions */
    const Cancel *cancel;
    Budget *budget;
} CourierOptions;

typedef struct Courier Courier;

Courier *courier_create(const CourierOptions *options, Door *door, Wake wake, Error *error);

/* Only when idle. Takes NULL. */
void courier_destroy(Courier *courier);

/* Only when idle. It wakes its owner when it is idle again. The texts are lent until then. */
bool courier_start(Courier *courier, Span endpoint, Span query, Error *error);

bool courier_idle(const Courier *courier);

/* Has this request and all later ones fail soon. It still wakes. */
void courier_cancel(Courier *courier);

/* Only when idle. The whole answer, valid until the next start, or NULL if there is none. */
const Solutions *courier_solutions(const Courier *courier, Error *error);

#endif
