#include "isam/batch.h"

#include "isam/leaf.h"
#include "isam/match.h"

typedef struct {
    Batch *batch;
    Sieve *sieve;
    uint64_t page;
    Leaf leaf;
    Interval bounds; /* of the sieve's interval */
} Sifting;

/* Keeps a group that the interval reaches. It reaches the next one too, unless this is its last. */
static bool keep_group(Sifting *sifting, unsigned number, bool is_last, Error *error)
{
    Batch *batch = sifting->batch;
    Sieve *sieve = sifting->sieve;
    const Leaf *leaf = &sifting->leaf;
    GroupBytes group;
    if (!leaf_group(leaf, number, &group))
        return leaf_damaged(&sieve->index, sifting->page, error);
    int start = key_compare(&group.first, &sifting->bounds.low);
    bool whole = start >= 0;
    if (is_last || sieve->distinct) {
        IsamKey next = leaf_key(leaf, number + 1);
        if (!is_last && start > 0 && key_shares_prefix(&group.first, &next, sieve->distinct))
            return true;
        whole = whole && key_compare(&next, &sifting->bounds.high) <= 0;
    }
    uint64_t first_row = leaf->first_row + number * GROUP_ROWS;
    BatchGroup kept = {.first = group.first,
                       .page = sifting->page,
                       .interval = sieve->interval,
                       .skipped = start > 0 ? first_row - sieve->next_row : 0,
                       .offset = (uint32_t)batch->bytes.size,
                       .size = (uint16_t)group.bytes.size,
                       .rows = (uint8_t)group.rows,
                       .whole = whole};
    sieve->next_row = first_row + group.rows;
    buffer_append(&batch->bytes, group.bytes);
    return vector_push(&batch->groups, kept, error);
}

/* Each round finds an interval that reaches a group not yet kept, so the cost follows the groups
 * and not the keys. */
static bool sift(Sifting *sifting, Error *error)
{
    Sieve *sieve = sifting->sieve;
    const Leaf *leaf = &sifting->leaf;
    IsamKey last_row = leaf_key(leaf, leaf->groups);
    for (unsigned next = 0; next < leaf->groups;) {
        IsamKey first = leaf_key(leaf, next);
        sieve->interval = match_seek(&sieve->match, sieve->interval, &first);
        if (sieve->interval == match_size(&sieve->match))
            break;
        match_interval(&sieve->match, sieve->interval, &sifting->bounds);
        if (key_compare(&sifting->bounds.low, &last_row) > 0)
            break;
        next = leaf_find(leaf, next, &sifting->bounds.low);
        for (unsigned last = leaf_find(leaf, next, &sifting->bounds.high); next <= last; next++)
            if (!keep_group(sifting, next, next == last, error))
                return false;
    }
    return true;
}

bool batch_add_page(Batch *batch, Sieve *sieve, const Page *page, Error *error)
{
    Sifting sifting = {.batch = batch, .sieve = sieve, .page = page->number};
    Span payload = {(const char *)page->data,
                    pfs_payload_size(page_file_server(sieve->index.file))};
    if (!leaf_open(&sifting.leaf, payload, sieve->index.rotated))
        return leaf_damaged(&sieve->index, page->number, error);
    if (!sift(&sifting, error))
        return false;
    sieve->next_row = sifting.leaf.first_row + sifting.leaf.rows;
    buffer_reserve(&batch->bytes, PACKED_SLACK);
    return buffer_check(&batch->bytes, error);
}

GroupBytes batch_bytes(const Batch *batch, const BatchGroup *group, bool rotated)
{
    Span bytes = {batch->bytes.data + group->offset, group->size};
    return (GroupBytes){group->first, bytes, group->rows, rotated};
}

void batch_clear(Batch *batch)
{
    batch->groups.count = batch->bytes.size = batch->bytes.refused = 0;
}

void batch_free(Batch *batch)
{
    vector_free(&batch->groups);
    buffer_free(&batch->bytes);
}
