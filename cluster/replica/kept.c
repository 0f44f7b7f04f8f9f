#include "cluster/replica/kept.h"

#include "base/clock.h"

#define AFTER_THE_NEXT (10 * SECOND)
#define AFTER_A_READ (60 * SECOND)

enum {
    MOST_KEPT = 2048
};

static void remove_at(Kept *kept, size_t place)
{
    snapshot_release(kept->others.items[place].snapshot);
    kept->others.items[place] = kept->others.items[--kept->others.count];
}

/* When there are too many, it is the one that was added or read longest ago that goes. */
static bool add(Kept *kept, KeptSnapshot one, Error *error)
{
    const KeptSnapshot *items = kept->others.items;
    if (kept->others.count == MOST_KEPT) {
        size_t idlest = 0;
        for (size_t i = 1; i < MOST_KEPT; i++)
            idlest = items[i].touched < items[idlest].touched ? i : idlest;
        remove_at(kept, idlest);
    }
    one.touched = clock_now();
    one.until = MAX(one.until, one.touched + AFTER_THE_NEXT);
    if (vector_push(&kept->others, one, error))
        return true;
    snapshot_release(one.snapshot);
    return false;
}

bool kept_add_draft(Kept *kept, const Shard *name, Snapshot *snapshot, Error *error)
{
    return add(kept, (KeptSnapshot){*name, snapshot}, error);
}

void kept_set_newest(Kept *kept, const Shard *name, Snapshot *snapshot)
{
    KeptSnapshot old = kept->newest;
    bool same = shard_equal(&old.name, name);
    kept->newest = (KeptSnapshot){*name, snapshot, .until = same ? old.until : 0};
    if (same)
        snapshot_release(old.snapshot);
    else if (old.snapshot)
        add(kept, old, &(Error){0}); /* or else its readers go to another replica */
}

Snapshot *kept_find(Kept *kept, const Shard *name)
{
    KeptSnapshot *found = shard_equal(&kept->newest.name, name) ? &kept->newest : NULL;
    for (size_t i = kept->others.count; !found && i-- > 0;)
        if (shard_equal(&kept->others.items[i].name, name))
            found = &kept->others.items[i];
    if (!found)
        return NULL;
    found->touched = clock_now();
    found->until = found->touched + AFTER_A_READ;
    return snapshot_retain(found->snapshot);
}

void kept_expire(Kept *kept)
{
    int64_t now = clock_now();
    for (size_t i = kept->others.count; i-- > 0;)
        if (kept->others.items[i].until <= now)
            remove_at(kept, i);
}

void kept_free(Kept *kept)
{
    while (kept->others.count)
        remove_at(kept, 0);
    vector_free(&kept->others);
    snapshot_release(kept->newest.snapshot);
}
