#include "base/checksum.h"

bool checksum_matches(uint64_t stored, uint64_t computed)
{
    return stored == computed;
}
