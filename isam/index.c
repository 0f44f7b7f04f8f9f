#include "isam/index.h"

#include "base/bytes.h"

static uint64_t next_serial(void)
{
    static _Atomic uint64_t last;
    return ++last;
}

void isam_shape_put(Buffer *to, const IsamShape *shape)
{
    buffer_put_varint(to, shape->rows);
    if (shape->rows == 0)
        return;
    buffer_put_varint(to, shape->distinct);
    buffer_put_varint(to, shape->pages);
    buffer_put_varint(to, shape->root);
    buffer_put_varint(to, shape->levels);
}

bool isam_shape_take(Span *from, IsamShape *shape)
{
    *shape = (IsamShape){0};
    if (!take_varint(from, &shape->rows))
        return false;
    if (shape->rows == 0)
        return true;
    uint64_t levels;
    if (!take_varint(from, &shape->distinct) || !take_varint(from, &shape->pages) ||
        !take_varint(from, &shape->root) || !take_varint(from, &levels) || levels > ISAM_MAX_LEVELS)
        return false;
    shape->levels = (unsigned)levels;
    return shape->distinct <= shape->rows;
}

IsamIndex isam_index(Isam *server, PageFile *file, IsamShape shape)
{
    return (IsamIndex){server, file, shape, next_serial(), false};
}

IsamIndex isam_index_rotated(const IsamIndex *index)
{
    IsamIndex rotated = *index;
    rotated.rotated = true;
    return rotated;
}
