#include "cluster/live/fence.h"

bool fence_admits(Ballot latest, Ballot offered)
{
    return offered.fence != latest.fence ? offered.fence > latest.fence
                                         : offered.round >= latest.round;
}

void fence_guard(EtcdChange *commit, const State *state, uint64_t fence)
{
    *commit = (EtcdChange){{{KEY_WRITER, (int64_t)fence},
                            {KEY_HEAD, state->head_written},
                            {KEY_ROSTER, state->roster_written}}};
}
