#include "isam/node.h"

#include "base/bytes.h"

enum {
    AT_COUNT = 1, /* behind the level */
    HEADER_SIZE = 8,
    AT_FIRST_ROW = 8 * ISAM_COLUMNS,
    AT_PAGE = AT_FIRST_ROW + 8,
    ENTRY_SIZE = AT_PAGE + 8,
};

unsigned node_capacity(size_t payload_size)
{
    return (unsigned)((payload_size - HEADER_SIZE) / ENTRY_SIZE);
}

void node_write(uint8_t *payload, unsigned level, const NodeEntry *entries, unsigned count)
{
    payload[0] = (uint8_t)level;
    store_u16(payload + AT_COUNT, (uint16_t)count);
    uint8_t *to = payload + HEADER_SIZE;
    for (unsigned i = 0; i < count; i++, to += ENTRY_SIZE) {
        for (unsigned c = 0; c < ISAM_COLUMNS; c++)
            store_u64(to + 8 * c, entries[i].first.column[c]);
        store_u64(to + AT_FIRST_ROW, entries[i].first_row);
        store_u64(to + AT_PAGE, entries[i].page);
    }
}

bool node_open(Node *node, Span payload, unsigned level, bool rotated)
{
    const uint8_t *page = (const uint8_t *)payload.data;
    *node = (Node){page + HEADER_SIZE, load_u16(page + AT_COUNT), rotated};
    return page[0] == level && node->count > 0 && node->count <= node_capacity(payload.size);
}

static uint64_t value_at(const Node *node, const uint8_t *entry, unsigned column)
{
    return load_u64(entry + 8 * ((column + ISAM_COLUMNS - node->rotated) % ISAM_COLUMNS));
}

NodeEntry node_entry(const Node *node, unsigned number)
{
    const uint8_t *from = node->entries + number * ENTRY_SIZE;
    NodeEntry entry = {.first_row = load_u64(from + AT_FIRST_ROW),
                       .page = load_u64(from + AT_PAGE)};
    for (unsigned c = 0; c < ISAM_COLUMNS; c++)
        entry.first.column[c] = value_at(node, from, c);
    return entry;
}

static bool starts_behind(const Node *node, unsigned number, const Target *target)
{
    const uint8_t *entry = node->entries + number * ENTRY_SIZE;
    if (target->by_number)
        return load_u64(entry + AT_FIRST_ROW) > target->number;
    for (unsigned c = 0; c < ISAM_COLUMNS; c++) {
        uint64_t value = value_at(node, entry, c);
        if (value != target->key.column[c])
            return value > target->key.column[c];
    }
    return false;
}

/* In a scan the answer is `from`, so the first look is at the entry behind it. */
unsigned node_find(const Node *node, unsigned from, const Target *target)
{
    unsigned low = from, high = node->count;
    for (unsigned middle = low + 1; low + 1 < high; middle = low + (high - low) / 2) {
        if (starts_behind(node, middle, target))
            high = middle;
        else
            low = middle;
    }
    return low;
}
