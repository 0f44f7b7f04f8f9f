/* Makes volumes: from new terms, or by merging others.
 *
 * These are long jobs for a plain thread, which they block. They borrow doors and start threads of
 * their own. On success the file is whole and synced, and volume_open opens it; its folder is the
 * caller's to sync. After a failure there is no file.
 */
#ifndef STORE_DICTIONARY_WRITE_H
#define STORE_DICTIONARY_WRITE_H

#include "base/cancel.h"
#include "store/dictionary/dictionary.h"

/* All zeroes gives the defaults. */
typedef struct {
    Budget *budget;
    size_t memory;    /* what to stay within, huge terms apart; past it hashes are sorted on disk */
    unsigned threads; /* that compress, the caller's included */
    const Cancel *cancel;
    unsigned hash_bits; /* in the index; tests force collisions with few */

    /* If not NULL, told when the keys are no longer needed, with their source's context. The index
     * and the sync are then still to come, and are work for one thread. */
    void (*keys_spent)(void *context);
} VolumeOptions;

/* Gives the keys of `*count` terms from number `first` on, valid until the next call. It may lower
 * `*count`, though not to 0. It is called on the writer's thread: first for up to 2,048 short
 * stretches all over the extent, to train the compression, and then for all terms in order. An
 * empty key stands for a number that no term has any more. */
typedef bool KeySource(void *context, Sequence sequence, uint64_t first, size_t *count, Span *keys,
                       Error *error);

/* Writes the terms of `extent`, which must all differ, to a file that does not exist yet. */
bool volume_write(const VolumeSite *site, const Extent *extent, KeySource *source, void *context,
                  const VolumeOptions *options, Error *error);

/* Writes the terms of some neighbouring volumes as one, with the same ids. */
bool volume_merge(const VolumeSite *site, Volume *const *volumes, size_t count,
                  const VolumeOptions *options, Error *error);

#endif
