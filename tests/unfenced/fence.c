/* Stands in for cluster/live/fence.c in the program septet-unfenced, which shows that the checker
 * of the fault run can fail. */
#include "cluster/live/fence.h"

bool fence_admits(Ballot latest, Ballot offered)
{
    (void)latest, (void)offered;
    return true;
}

void fence_guard(EtcdChange *commit, const State *state, uint64_t fence)
{
    (void)state, (void)fence;
    *commit = (EtcdChange){0};
}
