/* The user's sources as a flat list, with each folder replaced by what lies under it, and each
 * entry as a stream. The list belongs to one thread at a time. */
#ifndef RDF_INPUT_SOURCES_H
#define RDF_INPUT_SOURCES_H

#include "base/names.h"
#include "rdf/input/input.h"
#include "rdf/input/stream.h"

enum {
    FOLDER_MAX_DEPTH = 256
};

typedef struct {
    InputSource source;    /* a file with its size, a pipe, or a callback */
    const char *name;      /* for messages */
    bool is_file;          /* a regular one, which has a file: IRI */
    const char *folder;    /* the source that it was found under, or NULL */
    const char *skipped;   /* why it is not to be read, or NULL */
    bool ends_source;      /* it is the last of the entries that its source gave */
    uint64_t sizes_so_far; /* its own included */
} SourceEntry;

typedef struct {
    VECTOR(SourceEntry) entries; /* a folder's by name, and at least one for each source */
    uint64_t total;              /* of their sizes, or 0 if one is not known */
    Arena arena;
} Sources;

/* Links are followed, but what was found under a folder before is not listed again. Free the list
 * also after a failure. */
bool sources_list(Sources *sources, const InputSource *given, size_t count,
                  const InputOptions *options, Error *error);

void sources_free(Sources *sources);

/* The stream adds what it reads to `*consumed`. */
Stream *source_open(const SourceEntry *entry, const InputOptions *options,
                    _Atomic uint64_t *consumed, Error *error);

#endif
