#include "store/segment/layout.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/bytes.h"
#include "base/hash.h"

#define NAME_START "segment-"

enum {
    NAME_SIZE = 48
};

static bool has_summary(Ordering ordering)
{
    return ORDERINGS[ordering].place[0] == PREDICATE;
}

bool layout_agrees(const Layout *layout)
{
    for (Ordering ordering = 0; ordering < ORDERING_COUNT; ordering++)
        for (Side side = 0; side < SIDE_COUNT; side++) {
            const OrderingShapes *shapes = &layout->shapes[ordering][side];
            uint64_t rows =
                layout_stores(layout, ordering) ? layout->shapes[0][side].quads.rows : 0;
            uint64_t predicates = has_summary(ordering) ? shapes->quads.distinct : 0;
            if (shapes->quads.rows != rows || shapes->summary.rows != predicates)
                return false;
        }
    return true;
}

void layout_put(Buffer *to, const Layout *layout)
{
    buffer_put_varint(to, layout->number);
    buffer_put_varint(to, layout->own_files);
    buffer_put_varint(to, layout->one_graph);
    buffer_put_varint(to, layout->graph);
    for (Ordering ordering = 0; ordering < ORDERING_COUNT; ordering++)
        for (Side side = 0; side < SIDE_COUNT; side++) {
            isam_shape_put(to, &layout->shapes[ordering][side].quads);
            if (has_summary(ordering))
                isam_shape_put(to, &layout->shapes[ordering][side].summary);
        }
    buffer_put_varint(to, layout->seed);
}

bool layout_take(Span description, Layout *layout)
{
    Span *from = &description;
    uint64_t own_files, one_graph;
    *layout = (Layout){0};
    if (!take_varint(from, &layout->number) || !take_varint(from, &own_files) ||
        !take_varint(from, &one_graph) || !take_varint(from, &layout->graph) ||
        own_files >> ORDERING_COUNT || one_graph > 1)
        return false;
    layout->own_files = (unsigned)own_files;
    layout->one_graph = one_graph;
    for (Ordering ordering = 0; ordering < ORDERING_COUNT; ordering++)
        for (Side side = 0; side < SIDE_COUNT; side++) {
            OrderingShapes *shapes = &layout->shapes[ordering][side];
            if (!isam_shape_take(from, &shapes->quads) ||
                (has_summary(ordering) && !isam_shape_take(from, &shapes->summary)))
                return false;
        }
    return take_varint(from, &layout->seed) && from->size == 0 && layout_agrees(layout);
}

static void print_name(char name[NAME_SIZE], uint64_t number, unsigned file)
{
    snprintf(name, NAME_SIZE, NAME_START "%06" PRIu64 ".%s", number,
             file == SHARED_FILE ? "all" : ORDERINGS[file].name);
}

bool layout_file_name(const Layout *layout, const char *folder, unsigned file, FileName *name,
                      Error *error)
{
    char own[NAME_SIZE];
    print_name(own, layout->number, file);
    name->identity = hash_bytes(span_of(own), layout->seed);
    if ((size_t)snprintf(name->path, sizeof name->path, "%s/%s", folder, own) >= sizeof name->path)
        return fail_errno(error, ENAMETOOLONG, "cannot name a segment's file in %s", folder);
    return true;
}

bool segment_file_number(const char *name, uint64_t *number)
{
    if (!span_starts_with(span_of(name), SPAN(NAME_START)))
        return false;
    *number = strtoull(name + strlen(NAME_START), NULL, 10);
    for (unsigned file = 0; file < SEGMENT_FILES; file++) {
        char own[NAME_SIZE];
        print_name(own, *number, file);
        if (strcmp(name, own) == 0)
            return true;
    }
    return false;
}
