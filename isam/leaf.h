/* A data page: packed groups, and a directory with the first row of each.
 *
 * The directory ends with the page's last row. Its entries have one size, so it can be searched:
 * each column takes as many bytes as its distances from the column's least value need. Every group
 * but the last has GROUP_ROWS rows. These are plain functions, for any thread.
 */
#ifndef ISAM_LEAF_H
#define ISAM_LEAF_H

#include "base/vector.h"
#include "isam/group.h"

typedef struct {
    IsamKey first;
    size_t offset; /* among the bytes of the groups */
} LeafEntry;

/* A page that is being filled. All zeroes, but for `payload_size` and the budgets, is empty. */
typedef struct {
    size_t payload_size;
    VECTOR(LeafEntry) entries;
    Buffer groups;
    unsigned rows;
    IsamKey last, least, most;
} LeafDraft;

/* Whether the page can take one more group, of `size` bytes, with this first and last row. */
bool leaf_draft_fits(const LeafDraft *draft, const IsamKey *first, const IsamKey *last,
                     size_t size);

bool leaf_draft_add(LeafDraft *draft, const GroupBytes *group, const IsamKey *last, Error *error);

/* Fills a zeroed payload, and leaves the draft empty. `first_row` is a number in the index. */
void leaf_draft_write(LeafDraft *draft, uint64_t first_row, uint8_t *payload);

void leaf_draft_free(LeafDraft *draft);

/* A page that is being read. */
typedef struct {
    unsigned groups, rows;
    uint64_t first_row; /* its number in the index */
    bool rotated;
    const uint8_t *directory;
    size_t entry_size;
    Span packed;
    struct {
        uint64_t base, mask;
        size_t offset; /* in an entry */
    } column[ISAM_COLUMNS];
} Leaf;

/* PACKED_SLACK bytes behind the payload can be read. False if it makes no sense. */
bool leaf_open(Leaf *leaf, Span payload, bool rotated);

/* The first row of a group, or with the number of groups the page's last row. */
IsamKey leaf_key(const Leaf *leaf, unsigned group);

/* The last group from `from` on whose first row is not above `key`, or else `from`. */
unsigned leaf_find(const Leaf *leaf, unsigned from, const IsamKey *key);

/* False if the directory makes no sense. */
bool leaf_group(const Leaf *leaf, unsigned group, GroupBytes *bytes);

/* Fails with STATUS_DAMAGED: for a data page of which one of these functions gave false. */
bool leaf_damaged(const IsamIndex *index, uint64_t page, Error *error);

#endif
