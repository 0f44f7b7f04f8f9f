/* A volume: one immutable file of the dictionary, with the terms of a range of ids.
 *
 * Terms are keys (rdf/key.h), numbered from 0 in two sequences (rdf/id.h). A term's record, read
 * through RFS, holds its compressed text or leads to it, and an ISAM index leads from the hash of
 * a key to its number. store/dictionary/fetch.h and lookup.h read volumes.
 *
 * Any thread may use an open volume. Opening one blocks, and reads one page.
 */
#ifndef STORE_DICTIONARY_VOLUME_H
#define STORE_DICTIONARY_VOLUME_H

#include "rdf/id.h"
#include "rdf/key.h"
#include "rfs/rfs.h"

typedef struct Isam Isam;
typedef struct Volume Volume;

typedef enum {
    SEQUENCE_NODES,
    SEQUENCE_LITERALS,
    SEQUENCES,
} Sequence;

static inline Sequence sequence_of_id(TermId id)
{
    return id_is_literal(id) ? SEQUENCE_LITERALS : SEQUENCE_NODES;
}

/* A key is never empty. */
static inline Sequence sequence_of_key(Span key)
{
    char kind = key.data[0];
    bool is_node = kind == KEY_IRI || kind == KEY_BLANK || kind == KEY_TRIPLE;
    return is_node ? SEQUENCE_NODES : SEQUENCE_LITERALS;
}

/* In each sequence, the numbers from `first` up to but not including `end`. */
typedef struct {
    uint64_t first[SEQUENCES], end[SEQUENCES];
} Extent;

static inline bool extent_ends_before(const Extent *extent, TermId id)
{
    return id_is_stored(id) && id_payload(id) >= extent->end[sequence_of_id(id)];
}

/* Where a volume is, and who serves it. */
typedef struct {
    Pfs *pfs;
    Rfs *rfs;
    Isam *isam;
    const char *path;
    uint64_t identity; /* of the page file */
    uint64_t seed;     /* of the hashes: random, and the same in all volumes of a dictionary */
    bool may_be_cut;   /* open it even so, to save what is there */
} VolumeSite;

Volume *volume_open(const VolumeSite *site, Error *error);

/* No lookup or fetch on it may be under way. Takes NULL. */
void volume_close(Volume *volume);

const Extent *volume_extent(const Volume *volume);

/* How many numbers of the extent have a term. */
uint64_t volume_terms(const Volume *volume);

PageFile *volume_file(const Volume *volume);

/* The size of the file. */
uint64_t volume_bytes(const Volume *volume);

#endif
