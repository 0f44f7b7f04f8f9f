/* The writer's lock: one writer for each store, in whichever process.
 *
 * The system drops the lock when its holder dies, so there is never a stale one. The holder says
 * who it is in a file beside it, which serves only the message that a second writer gives. It
 * keeps a heartbeat there. The next holder sets aside what a dead one has left. Any plain thread
 * may call these, and they block.
 */
#ifndef STORE_LOCK_H
#define STORE_LOCK_H

#include "base/os.h"

/* Gives the open lock file, or at once STATUS_LOCKED with the holder's name. */
OsFile *lock_take(const char *folder, Error *error);

/* Notes, as far as it can, that the holder is alive. */
void lock_beat(const char *folder);

/* With `remove`, the lock file goes too, so that the folder can. */
void lock_release(OsFile *lock, const char *folder, bool remove);

#endif
