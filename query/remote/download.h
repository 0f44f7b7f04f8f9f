/* One HTTP request through libcurl, whose answer is read as a stream. It is the library's only way
 * to the web, and it reaches only the hosts that it is given: it follows redirects itself, and
 * checks each address before a name is looked up.
 *
 * Its calls block, so they are not for a handler. They fail soon after the Cancel says so. A
 * download belongs to one thread at a time.
 */
#ifndef QUERY_REMOTE_DOWNLOAD_H
#define QUERY_REMOTE_DOWNLOAD_H

#include "base/cancel.h"
#include "base/memory.h"

typedef struct Download Download;

/* `hosts` is as `remote_hosts` in septet.h. It and the Cancel must outlive the download. */
Download *download_create(const char *const *hosts, const Cancel *cancel, Budget *budget,
                          Error *error);

/* In any state. Takes NULL. */
void download_destroy(Download *download);

/* Asks for an IRI, and waits for the start of a successful answer. With a `query`, it
 * posts that as the SPARQL protocol says; without one, the answer may be gzip. A connection of the
 * request before is used again. An address that may not be reached gives STATUS_BAD_INPUT, and what
 * goes wrong at the other end or on the way gives STATUS_IO. */
bool download_begin(Download *download, Span iri, const char *accept, Span query, Error *error);

/* Of the answer, and valid until the next begin: its address, after redirects, and its media type
 * without parameters, which may be empty. */
const char *download_address(const Download *download);
Span download_media_type(const Download *download);

/* An InputRead for a download. An answer that is known to be cut short fails, and never just ends.
 */
bool download_read(void *context, void *into, size_t size, size_t *got, Error *error);

/* For other users of libcurl, before their first call of it. */
void download_start_libcurl(void);

#endif
