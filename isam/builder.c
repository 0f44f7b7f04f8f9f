#include "isam/builder.h"

#include "isam/leaf.h"
#include "isam/match.h"
#include "isam/node.h"

/* Rows that wait put all packed groups after them out of step. After so many have been repacked,
 * the rows go into a short group, which ends its page: about half a page is lost in twenty. */
enum {
    MOST_REPACKED = 512
};

/* The entries of the index page that is being filled on one level. */
typedef VECTOR(NodeEntry) Level;

struct IsamBuilder {
    const Kernels *kernels;
    PageWriter *writer;
    IsamShape shape; /* of the rows that are packed so far */
    LeafDraft leaf;
    Level levels[ISAM_MAX_LEVELS + 1]; /* [n] has entries for pages of level n */
    unsigned fanout;

    /* Rows that do not fill a group yet. */
    uint64_t waiting[ISAM_COLUMNS][GROUP_ROWS];
    unsigned waiting_rows;
    unsigned repacked; /* full groups in a row */
};

IsamBuilder *isam_builder_create(PageFile *file, PageWriter *writer, Budget *budget, Error *error)
{
    IsamBuilder *builder = NEW(IsamBuilder, budget, error);
    if (!builder)
        return NULL;
    size_t payload_size = pfs_payload_size(page_file_server(file));
    builder->kernels = kernels_best();
    builder->writer = writer;
    builder->leaf = (LeafDraft){payload_size, {.budget = budget}, {.budget = budget}};
    builder->fanout = node_capacity(payload_size);
    for (unsigned level = 0; level < COUNT_OF(builder->levels); level++)
        builder->levels[level].budget = budget;
    return builder;
}

void isam_builder_destroy(IsamBuilder *builder)
{
    if (!builder)
        return;
    leaf_draft_free(&builder->leaf);
    for (unsigned level = 0; level < COUNT_OF(builder->levels); level++)
        vector_free(&builder->levels[level]);
    memory_free(builder);
}

/* Adds a page of `level`, and its entry to those that wait for the level above. */
static uint8_t *add_page(IsamBuilder *builder, unsigned level, NodeEntry entry, Error *error)
{
    entry.page = page_writer_position(builder->writer);
    builder->shape.pages++;
    builder->shape.levels = MAX(builder->shape.levels, level);
    if (!vector_push(&builder->levels[level], entry, error))
        return NULL;
    return page_writer_add(builder->writer, error);
}

/* With ten entries a page or more, ISAM_MAX_LEVELS is enough for any 64-bit number of rows. */
static bool write_node(IsamBuilder *builder, unsigned level, Error *error)
{
    Level *below = &builder->levels[level - 1];
    uint8_t *payload = add_page(builder, level, below->items[0], error);
    if (!payload)
        return false;
    node_write(payload, level, below->items, (unsigned)below->count);
    below->count = 0;
    return true;
}

static bool write_full_nodes(IsamBuilder *builder, unsigned level, Error *error)
{
    for (; builder->levels[level].count == builder->fanout; level++)
        if (!write_node(builder, level + 1, error))
            return false;
    return true;
}

static bool write_leaf(IsamBuilder *builder, Error *error)
{
    LeafDraft *leaf = &builder->leaf;
    NodeEntry entry = {leaf->entries.items[0].first, builder->shape.rows - leaf->rows};
    uint8_t *payload = add_page(builder, 0, entry, error);
    if (!payload)
        return false;
    leaf_draft_write(leaf, entry.first_row, payload);
    return write_full_nodes(builder, 0, error);
}

static IsamKey row_at(const uint64_t *const columns[ISAM_COLUMNS], unsigned row)
{
    IsamKey key;
    for (unsigned c = 0; c < ISAM_COLUMNS; c++)
        key.column[c] = columns[c] ? columns[c][row] : 0;
    return key;
}

static bool check_order(const IsamBuilder *builder, const GroupBytes *group, Error *error)
{
    bool follows = !builder->shape.rows || key_compare(&builder->leaf.last, &group->first) < 0;
    return (group->bytes.size && follows) ||
           fail(error, STATUS_BAD_USAGE, "the rows of an index do not ascend");
}

/* Begins a new page if the group does not fit this one. It may not fit that either. */
static bool find_room(IsamBuilder *builder, const GroupBytes *group, const IsamKey *last,
                      bool *fits, Error *error)
{
    LeafDraft *leaf = &builder->leaf;
    if (!check_order(builder, group, error))
        return false;
    *fits = leaf_draft_fits(leaf, &group->first, last, group->bytes.size);
    return *fits || !leaf->rows ||
           (write_leaf(builder, error) && find_room(builder, group, last, fits, error));
}

static bool place_group(IsamBuilder *builder, const GroupBytes *group, const IsamKey *last,
                        unsigned firsts, Error *error)
{
    LeafDraft *leaf = &builder->leaf;
    bool new_first = builder->shape.rows == 0 || leaf->last.column[0] != group->first.column[0];
    builder->shape.distinct += firsts + new_first;
    builder->shape.rows += group->rows;
    return leaf_draft_add(leaf, group, last, error);
}

/* Packs `*rows` rows as one group, or leaves there the smaller number that a page has room for. */
static bool add_group(IsamBuilder *builder, const uint64_t *const columns[ISAM_COLUMNS],
                      unsigned *rows, Error *error)
{
    uint8_t bytes[GROUP_ROOM];
    for (;; *rows /= 2) {
        GroupPacked packed = group_pack(builder->kernels, columns, *rows, bytes);
        GroupBytes group = {row_at(columns, 0), {(const char *)bytes, packed.size}, *rows};
        IsamKey last = row_at(columns, *rows - 1);
        bool fits;
        if (!find_room(builder, &group, &last, &fits, error))
            return false;
        if (fits)
            return place_group(builder, &group, &last, packed.firsts, error);
    }
}

static bool add_waiting(IsamBuilder *builder, Error *error)
{
    const uint64_t *columns[ISAM_COLUMNS];
    for (unsigned c = 0; c < ISAM_COLUMNS; c++)
        columns[c] = builder->waiting[c];
    unsigned rows = builder->waiting_rows;
    if (!add_group(builder, columns, &rows, error))
        return false;
    builder->waiting_rows -= rows;
    for (unsigned c = 0; c < ISAM_COLUMNS; c++)
        memmove(builder->waiting[c], columns[c] + rows, builder->waiting_rows * sizeof(uint64_t));
    return true;
}

static void make_wait(IsamBuilder *builder, const uint64_t *const columns[ISAM_COLUMNS],
                      unsigned rows)
{
    for (unsigned c = 0; c < ISAM_COLUMNS; c++) {
        uint64_t *to = builder->waiting[c] + builder->waiting_rows;
        if (columns[c])
            memcpy(to, columns[c], rows * sizeof *to);
        else
            memset(to, 0, rows * sizeof *to);
    }
    builder->waiting_rows += rows;
}

bool isam_builder_add(IsamBuilder *builder, const uint64_t *const columns[ISAM_COLUMNS],
                      size_t rows, Error *error)
{
    for (size_t done = 0; done < rows;) {
        const uint64_t *rest[ISAM_COLUMNS];
        for (unsigned c = 0; c < ISAM_COLUMNS; c++)
            rest[c] = columns[c] ? columns[c] + done : NULL;
        unsigned taken = (unsigned)MIN(rows - done, GROUP_ROWS - builder->waiting_rows);
        if (taken < GROUP_ROWS)
            make_wait(builder, rest, taken);
        else if (!add_group(builder, rest, &taken, error))
            return false;
        if (builder->waiting_rows == GROUP_ROWS && !add_waiting(builder, error))
            return false;
        done += taken;
    }
    return true;
}

static bool add_all_waiting(IsamBuilder *builder, Error *error)
{
    while (builder->waiting_rows)
        if (!add_waiting(builder, error))
            return false;
    return true;
}

static bool repack(IsamBuilder *builder, const GroupBytes *bytes, Error *error)
{
    Group group;
    group.kernels = builder->kernels;
    if (!group_open(&group, bytes) || !group_decode(&group, (1U << ISAM_COLUMNS) - 1))
        return fail(error, STATUS_DAMAGED, "a group of rows was damaged on its way to an index");
    const uint64_t *columns[ISAM_COLUMNS];
    for (unsigned c = 0; c < ISAM_COLUMNS; c++)
        columns[c] = group.column[c];
    return isam_builder_add(builder, columns, bytes->rows, error);
}

bool isam_builder_add_group(IsamBuilder *builder, const LooseGroup *group, Error *error)
{
    const GroupBytes *bytes = &group->bytes;
    bool full = bytes->rows == GROUP_ROWS, fits = false;
    if (full && builder->repacked >= MOST_REPACKED && !add_all_waiting(builder, error))
        return false;
    if (full && !builder->waiting_rows && !find_room(builder, bytes, &group->last, &fits, error))
        return false;
    builder->repacked = full && builder->waiting_rows ? builder->repacked + 1 : 0;
    return fits ? place_group(builder, bytes, &group->last, 0, error)
                : repack(builder, bytes, error);
}

bool isam_builder_finish(IsamBuilder *builder, IsamShape *shape, Error *error)
{
    if (!add_all_waiting(builder, error) || (builder->leaf.rows && !write_leaf(builder, error)))
        return false;
    /* The root is the one page of the top level. */
    for (unsigned level = 0; level < builder->shape.levels || builder->levels[level].count > 1;
         level++)
        if (builder->levels[level].count && !write_node(builder, level + 1, error))
            return false;
    if (builder->shape.rows)
        builder->shape.root = builder->levels[builder->shape.levels].items[0].page;
    *shape = builder->shape;
    return true;
}
