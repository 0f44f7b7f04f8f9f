/* Weighs the option, the name and the content, and settles whether and how a file is read. Any
 * thread may call these functions. */
#ifndef RDF_INPUT_IDENTIFY_H
#define RDF_INPUT_IDENTIFY_H

#include "base/error.h"
#include "rdf/input/sniff.h"

typedef struct {
    Span name;
    RdfFormat given; /* by the user, or FORMAT_UNKNOWN */
    bool found;      /* in a folder or an archive, rather than named by the user */
    bool packed;     /* it did lie in a compressed stream */
    Sniff content;
} Evidence;

/* The name without the endings of compressed files: "a.ttl" for "a.ttl.gz". */
Span name_unpacked(Span name);

/* Whether the name alone shows that a found file is no data: README, notes.md, ._a.ttl. */
bool name_is_not_data(Span name);

/* Gives FORMAT_UNKNOWN for a found file that is plainly not RDF. For any other that cannot be read
 * it fails, and says what the file is. */
bool identify(const Evidence *evidence, RdfFormat *format, Error *error);

#endif
