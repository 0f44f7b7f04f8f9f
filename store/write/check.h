/* What a transaction checks before it takes a write, so that every record can be replayed and holds
 * only RDF. These are plain functions, for any thread. They fail with STATUS_BAD_INPUT. */
#ifndef STORE_WRITE_CHECK_H
#define STORE_WRITE_CHECK_H

#include "store/dictionary/volume.h"
#include "store/quad.h"

/* A term for a place. `*blanks` is raised past the number of each blank node in it whose label is
 * like those that the store gives, so that the store never gives the same. */
bool check_term(const Term *term, Place place, uint64_t *blanks, Error *error);

/* A quad of ids, for a dictionary with these terms. */
bool check_quad(const Quad *quad, const Extent *terms, Error *error);

#endif
