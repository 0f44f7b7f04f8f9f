#include "tests/isam/rig.h"

#include "tests/support/test.h"

IndexRig index_rig_start(size_t page_size, size_t pages)
{
    IndexRig rig;
    assert_ok(rig.stage = stage_create(&test_error));
    assert_ok(rig.pfs =
                  pfs_create(rig.stage, (PfsOptions){page_size, pages * page_size}, &test_error));
    assert_ok(rig.isam = isam_create(rig.pfs, pages * page_size, &test_error));
    assert_ok(rig.door = stage_borrow_door(rig.stage, &test_error));
    return rig;
}

void index_rig_stop(IndexRig *rig)
{
    stage_return_door(rig->stage, rig->door);
    stage_destroy(rig->stage);
    ck_assert_uint_eq(pfs_counters(rig->pfs).pinned, 0);
    ck_assert_uint_eq(isam_counters(rig->isam).cursors, 0);
    isam_destroy(rig->isam);
    pfs_destroy(rig->pfs);
}
