#include "isam/leaf.h"

#include "base/bytes.h"
#include "isam/match.h"

/* The header. Its first byte is the level, 0, by which a data page is told from an index page. */
enum {
    AT_ROWS = 1,
    AT_FIRST_ROW = 5,
    AT_COLUMNS = 13, /* for each, its width in bytes and its base */
    COLUMN_SIZE = 9,
    HEADER_SIZE = AT_COLUMNS + ISAM_COLUMNS * COLUMN_SIZE,
    OFFSET_SIZE = 2, /* an entry starts with the offset of its group */
};

_Static_assert((int)PACKED_SLACK <= (int)PFS_PAGE_SLACK, "pages are decoded where they lie");

static unsigned byte_width(uint64_t least, uint64_t most)
{
    return (bit_width(most - least) + 7) / 8;
}

static void widen(IsamKey *least, IsamKey *most, const IsamKey *key)
{
    for (unsigned c = 0; c < ISAM_COLUMNS; c++) {
        least->column[c] = MIN(least->column[c], key->column[c]);
        most->column[c] = MAX(most->column[c], key->column[c]);
    }
}

bool leaf_draft_fits(const LeafDraft *draft, const IsamKey *first, const IsamKey *last, size_t size)
{
    if (draft->rows % GROUP_ROWS)
        return false;
    IsamKey least = draft->rows ? draft->least : *first, most = draft->rows ? draft->most : *first;
    widen(&least, &most, first);
    widen(&least, &most, last);
    size_t entry_size = OFFSET_SIZE;
    for (unsigned c = 0; c < ISAM_COLUMNS; c++)
        entry_size += byte_width(least.column[c], most.column[c]);
    return HEADER_SIZE + (draft->entries.count + 2) * entry_size + draft->groups.size + size <=
           draft->payload_size;
}

bool leaf_draft_add(LeafDraft *draft, const GroupBytes *group, const IsamKey *last, Error *error)
{
    LeafEntry entry = {group->first, draft->groups.size};
    if (draft->rows == 0)
        draft->least = draft->most = group->first;
    widen(&draft->least, &draft->most, &group->first);
    draft->last = *last;
    draft->rows += group->rows;
    buffer_append(&draft->groups, group->bytes);
    return buffer_check(&draft->groups, error) && vector_push(&draft->entries, entry, error);
}

static uint8_t *put_entry(uint8_t *to, const LeafDraft *draft, const LeafEntry *entry)
{
    store_u16(to, (uint16_t)entry->offset);
    to += OFFSET_SIZE;
    for (unsigned c = 0; c < ISAM_COLUMNS; c++) {
        uint64_t distance = entry->first.column[c] - draft->least.column[c];
        unsigned width = byte_width(draft->least.column[c], draft->most.column[c]);
        for (unsigned i = 0; i < width; i++, distance >>= 8)
            *to++ = (uint8_t)distance;
    }
    return to;
}

void leaf_draft_write(LeafDraft *draft, uint64_t first_row, uint8_t *payload)
{
    widen(&draft->least, &draft->most, &draft->last);
    store_u32(payload + AT_ROWS, draft->rows);
    store_u64(payload + AT_FIRST_ROW, first_row);
    uint8_t *to = payload + AT_COLUMNS;
    for (unsigned c = 0; c < ISAM_COLUMNS; c++, to += COLUMN_SIZE) {
        to[0] = (uint8_t)byte_width(draft->least.column[c], draft->most.column[c]);
        store_u64(to + 1, draft->least.column[c]);
    }
    for (size_t i = 0; i < draft->entries.count; i++)
        to = put_entry(to, draft, &draft->entries.items[i]);
    to = put_entry(to, draft, &(LeafEntry){draft->last, draft->groups.size});
    memcpy(to, draft->groups.data, draft->groups.size);
    draft->entries.count = draft->groups.size = draft->rows = 0;
}

void leaf_draft_free(LeafDraft *draft)
{
    vector_free(&draft->entries);
    buffer_free(&draft->groups);
}

bool leaf_open(Leaf *leaf, Span payload, bool rotated)
{
    const uint8_t *page = (const uint8_t *)payload.data;
    leaf->rows = load_u32(page + AT_ROWS);
    leaf->groups = (leaf->rows - 1) / GROUP_ROWS + 1;
    leaf->first_row = load_u64(page + AT_FIRST_ROW);
    leaf->rotated = rotated;
    leaf->directory = page + HEADER_SIZE;
    leaf->entry_size = OFFSET_SIZE;
    for (unsigned stored = 0; stored < ISAM_COLUMNS; stored++) {
        const uint8_t *header = page + AT_COLUMNS + stored * COLUMN_SIZE;
        unsigned width = header[0], c = (stored + rotated) % ISAM_COLUMNS;
        if (width > 8)
            return false;
        leaf->column[c].base = load_u64(header + 1);
        leaf->column[c].mask = width ? UINT64_MAX >> (64 - 8 * width) : 0;
        leaf->column[c].offset = leaf->entry_size;
        leaf->entry_size += width;
    }
    size_t used = HEADER_SIZE + ((size_t)leaf->groups + 1) * leaf->entry_size;
    if (page[0] != 0 || used > payload.size)
        return false;
    leaf->packed = span_after(payload, used);
    return true;
}

static uint64_t value_at(const Leaf *leaf, unsigned group, unsigned c)
{
    const uint8_t *entry = leaf->directory + group * leaf->entry_size;
    return leaf->column[c].base + (load_u64(entry + leaf->column[c].offset) & leaf->column[c].mask);
}

IsamKey leaf_key(const Leaf *leaf, unsigned group)
{
    IsamKey key;
    for (unsigned c = 0; c < ISAM_COLUMNS; c++)
        key.column[c] = value_at(leaf, group, c);
    return key;
}

static bool starts_above(const Leaf *leaf, unsigned group, const IsamKey *key)
{
    for (unsigned c = 0; c < ISAM_COLUMNS; c++) {
        uint64_t value = value_at(leaf, group, c);
        if (value != key->column[c])
            return value > key->column[c];
    }
    return false;
}

/* In a dense batch of keys the answer is `from`, so the first look is at the group behind it. */
unsigned leaf_find(const Leaf *leaf, unsigned from, const IsamKey *key)
{
    unsigned low = from, high = leaf->groups;
    for (unsigned middle = low + 1; low + 1 < high; middle = low + (high - low) / 2) {
        if (starts_above(leaf, middle, key))
            high = middle;
        else
            low = middle;
    }
    return low;
}

bool leaf_group(const Leaf *leaf, unsigned group, GroupBytes *bytes)
{
    const uint8_t *entry = leaf->directory + group * leaf->entry_size;
    size_t start = load_u16(entry), end = load_u16(entry + leaf->entry_size);
    if (start > end || end > leaf->packed.size)
        return false;
    *bytes = (GroupBytes){leaf_key(leaf, group),
                          {leaf->packed.data + start, end - start},
                          MIN(leaf->rows - group * GROUP_ROWS, (unsigned)GROUP_ROWS),
                          leaf->rotated};
    return true;
}

bool leaf_damaged(const IsamIndex *index, uint64_t page, Error *error)
{
    return page_file_damaged(index->file, page, "it does not hold the rows of an index", error);
}
