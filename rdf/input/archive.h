/* The members of a zip or tar archive, read front to back through libarchive, so that an archive
 * may come from a pipe or lie in another. Nothing is ever extracted to a file. One thread at a time
 * may use each. */
#ifndef RDF_INPUT_ARCHIVE_H
#define RDF_INPUT_ARCHIVE_H

#include "rdf/input/stream.h"

typedef enum {
    ARCHIVE_KIND_NONE,
    ARCHIVE_KIND_TAR,
    ARCHIVE_KIND_ZIP,
} ArchiveKind;

enum {
    ARCHIVE_MAGIC_MAX = 512
};

/* By the first ARCHIVE_MAGIC_MAX bytes of a stream. */
ArchiveKind archive_by_magic(Span start);

typedef struct Archive Archive;

typedef struct {
    const char *name; /* NULL after the last member; it lasts until the next */
    Stream *content;  /* on the archive's stream, for the caller to pop; NULL for a link */
} ArchiveMember;

/* Borrows `stream`. */
Archive *archive_open(Stream *stream, ArchiveKind kind, Error *error);

/* Moves on to the next file or link. After the last, checks that the archive is whole. */
bool archive_next(Archive *archive, ArchiveMember *member, Error *error);

void archive_close(Archive *archive);

#endif
