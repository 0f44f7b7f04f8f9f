#include "isam/verify.h"

#include "isam/leaf.h"
#include "isam/node.h"

enum {
    RUN_PAGES = 32
};

typedef struct {
    const IsamIndex *index;
    size_t payload_size;
    Budget *budget;
    IsamVisit *visit;
    void *context;
    IsamShape seen;
    IsamKey last;
    Group group;
} Walk;

static bool same_key(const IsamKey *a, const IsamKey *b)
{
    return memcmp(a, b, sizeof *a) == 0;
}

static bool take_rows(Walk *walk)
{
    const Group *group = &walk->group;
    uint64_t *last = walk->last.column;
    for (unsigned row = 0; row < group->rows; row++) {
        unsigned c = 0;
        while (c + 1 < ISAM_COLUMNS && group->column[c][row] == last[c])
            c++;
        bool first = walk->seen.rows++ == 0;
        if (!first && group->column[c][row] <= last[c])
            return false;
        walk->seen.distinct += first || c == 0;
        for (; c < ISAM_COLUMNS; c++)
            last[c] = group->column[c][row];
    }
    return true;
}

/* Gives the first row of the page. */
static bool walk_leaf(Walk *walk, Span payload, uint64_t page, IsamKey *first, Error *error)
{
    Leaf leaf;
    Group *group = &walk->group;
    const uint64_t *columns[] = {group->column[0], group->column[1], group->column[2],
                                 group->column[3]};
    if (!leaf_open(&leaf, payload, false) || leaf.first_row != walk->seen.rows)
        return leaf_damaged(walk->index, page, error);
    for (unsigned i = 0; i < leaf.groups; i++) {
        GroupBytes bytes;
        if (!leaf_group(&leaf, i, &bytes) || !group_open(group, &bytes) ||
            !group_decode(group, (1U << ISAM_COLUMNS) - 1))
            return leaf_damaged(walk->index, page, error);
        if (!take_rows(walk))
            return page_file_damaged(walk->index->file, page, "its rows are out of order", error);
        if (!walk->visit(walk->context, columns, group->rows, page, error))
            return false;
    }
    *first = leaf_key(&leaf, 0);
    IsamKey last = leaf_key(&leaf, leaf.groups);
    return same_key(&last, &walk->last) || leaf_damaged(walk->index, page, error);
}

static bool walk_page(Walk *walk, const char *payload, uint64_t page, unsigned level,
                      IsamKey *first, Error *error);

/* Children that follow each other in the file are read together. */
static bool walk_children(Walk *walk, const Node *node, uint64_t page, unsigned level, char *room,
                          Error *error)
{
    PageFile *file = walk->index->file;
    for (unsigned i = 0, start = 0, end = 0; i < node->count; i++) {
        NodeEntry entry = node_entry(node, i);
        if (i == end) {
            start = end++;
            while (end < MIN(node->count, start + RUN_PAGES) &&
                   node_entry(node, end).page == entry.page + (end - start))
                end++;
            if (!page_file_copy(file, entry.page, end - start, room, error))
                return false;
        }
        IsamKey first;
        uint64_t before = walk->seen.rows;
        if (!walk_page(walk, room + (i - start) * walk->payload_size, entry.page, level - 1, &first,
                       error))
            return false;
        if (entry.first_row != before || !same_key(&entry.first, &first))
            return page_file_damaged(file, page, "an entry does not fit the page below", error);
    }
    return true;
}

static char *make_room(const Walk *walk, size_t pages, Error *error)
{
    return memory_zeroed(walk->budget, 1, pages * walk->payload_size + PFS_PAGE_SLACK, error);
}

/* It goes no deeper than ISAM_MAX_LEVELS. */
static bool walk_page(Walk *walk, const char *payload, uint64_t page, unsigned level,
                      IsamKey *first, Error *error)
{
    Span bytes = {payload, walk->payload_size};
    walk->seen.pages++;
    if (level == 0)
        return walk_leaf(walk, bytes, page, first, error);
    Node node;
    if (!node_open(&node, bytes, level, false))
        return page_file_damaged(walk->index->file, page, "it is no index page", error);
    *first = node_entry(&node, 0).first;
    char *room = make_room(walk, MIN(node.count, (unsigned)RUN_PAGES), error);
    bool ok = room && walk_children(walk, &node, page, level, room, error);
    memory_free(room);
    return ok;
}

bool isam_verify(const IsamIndex *index, Budget *budget, IsamVisit *visit, void *context,
                 Error *error)
{
    const IsamShape *shape = &index->shape;
    if (!shape->rows)
        return true;
    Walk walk = {.index = index,
                 .payload_size = pfs_payload_size(page_file_server(index->file)),
                 .budget = budget,
                 .visit = visit,
                 .context = context,
                 .group.kernels = kernels_best()};
    IsamKey first;
    char *root = make_room(&walk, 1, error);
    bool ok = root && page_file_copy(index->file, shape->root, 1, root, error) &&
              walk_page(&walk, root, shape->root, shape->levels, &first, error);
    memory_free(root);
    return ok &&
           ((walk.seen.rows == shape->rows && walk.seen.distinct == shape->distinct &&
             walk.seen.pages == shape->pages) ||
            page_file_damaged(index->file, shape->root,
                              "the index below it does not have the counts that it should", error));
}
