/* A replica's journal: the scripts of its latest revisions, and at its end perhaps one that is not
 * known to be published. docs/cluster.md has the bytes.
 *
 *     base | published | published | ... | the open entry, which its last part prepares
 *
 * An entry is begun only once the one before it is published. One plain thread at a time may
 * change the journal, while any may read what is published.
 */
#ifndef CLUSTER_REPLICA_JOURNAL_H
#define CLUSTER_REPLICA_JOURNAL_H

#include "cluster/wire.h"
#include "store/shard.h"

typedef struct Journal Journal;

/* Gives the store in `folder` a journal that goes on from its revision `base`. */
bool journal_create(const char *folder, uint64_t cluster, const Shard *base, Error *error);

bool journal_exists(const char *folder);

/* `held` is the store's revision, so that one is published. */
Journal *journal_open(const char *folder, uint64_t held, Error *error);

/* Takes NULL. */
void journal_close(Journal *journal);

uint64_t journal_cluster(const Journal *journal);

/* The last revision that is known to be published, with its stamp as the data set. */
Shard journal_published(Journal *journal);

/* The stamp of the open entry if that is prepared, or else 0. */
uint64_t journal_prepared(Journal *journal);

/* Adds a part to the open entry. The `last` is synced. After a failure, discard the entry. */
bool journal_append(Journal *journal, uint64_t stamp, const Packet *part, bool last, Error *error);

/* These two end the open entry. */
void journal_discard(Journal *journal);
bool journal_publish(Journal *journal, Error *error);

typedef struct {
    uint64_t revision; /* that the entry makes */
    uint64_t offset;   /* into it */
} JournalPlace;

/* Gives the part at a place, which the caller frees, and moves on. At the end of the entry it gives
 * NULL. An entry that is no longer kept gives STATUS_MISSING. */
bool journal_read(Journal *journal, JournalPlace *place, Packet **part, Error *error);

/* Whether old entries are due to go, and their removal. The store must have synced them. */
bool journal_is_long(Journal *journal);
void journal_trim(Journal *journal);

#endif
