/* A row of dictionary volumes, each of which starts where the one before it ends.
 *
 * Shelves share their volumes, and a volume is closed when the last shelf lets go of it. Any
 * number of threads may read a shelf that none is changing. All zeroes is an empty one.
 */
#ifndef STORE_SHELF_H
#define STORE_SHELF_H

#include "base/vector.h"
#include "store/dictionary/write.h"
#include "store/site.h"

typedef struct {
    VECTOR(struct SharedVolume *) shared;
    VECTOR(Volume *) volumes; /* of those, for a Dictionary to point at */
} Shelf;

/* Valid until the shelf changes. */
Dictionary shelf_dictionary(const Shelf *shelf);

/* The number of the file of the volume at `place`. */
uint64_t shelf_number(const Shelf *shelf, size_t place);

/* Adds the volume with this number: that of `other`, if there is one and it has it, else from its
 * file. */
bool shelf_open(Shelf *shelf, const Site *site, uint64_t number, const Shelf *other, Error *error);

/* Writes so many more terms of each sequence as a new volume, and adds it. */
bool shelf_write(Shelf *shelf, const Site *site, uint64_t number, const uint64_t counts[SEQUENCES],
                 KeySource *source, void *context, const VolumeOptions *options, Error *error);

/* Replaces `count` volumes from `place` on by a new one. Their files stay. */
bool shelf_merge(Shelf *shelf, const Site *site, uint64_t number, size_t place, size_t count,
                 const VolumeOptions *options, Error *error);

void shelf_free(Shelf *shelf);

#endif
