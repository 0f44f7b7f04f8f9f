#include "base/machine.h"

#include <limits.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Reads "N" as N, and "QUOTA PERIOD" as their ratio rounded up. "max" sets no limit. */
static uint64_t read_limit(const char *root, const char *group, const char *name)
{
    char path[PATH_MAX + 64], line[64];
    snprintf(path, sizeof path, "%s%s/%s", root, group, name);
    FILE *file = fopen(path, "re");
    if (!file)
        return UINT64_MAX;
    char *rest = fgets(line, sizeof line, file);
    fclose(file);
    uint64_t amount = rest ? strtoull(line, &rest, 10) : 0;
    if (amount == 0)
        return UINT64_MAX;
    uint64_t period = strtoull(rest, NULL, 10);
    return period ? (amount + period - 1) / period : amount;
}

/* The tightest limit in the file `name` of this process's group and those around it. A line of
 * /proc/self/cgroup reads "NUMBER:CONTROLLERS:GROUP", with no controllers in version 2. */
static uint64_t group_limit(const char *controllers, const char *root, const char *name)
{
    uint64_t limit = UINT64_MAX;
    FILE *file = fopen("/proc/self/cgroup", "re");
    if (!file)
        return limit;
    for (char line[PATH_MAX]; fgets(line, sizeof line, file);) {
        char *group = strchr(line, ':');
        if (!group || strncmp(group, controllers, strlen(controllers)) != 0)
            continue;
        group += strlen(controllers);
        for (char *end = group + strcspn(group, "\n"); end; end = strrchr(group, '/')) {
            *end = '\0';
            uint64_t here = read_limit(root, group, name);
            limit = MIN(limit, here);
        }
    }
    fclose(file);
    return limit;
}

unsigned machine_cores(void)
{
    cpu_set_t allowed;
    long cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0
                     ? CPU_COUNT(&allowed)
                     : sysconf(_SC_NPROCESSORS_ONLN);
    uint64_t quota = group_limit("::", "/sys/fs/cgroup", "cpu.max");
    return (unsigned)MIN((uint64_t)MAX(cores, 1), quota);
}

size_t machine_memory(void)
{
    uint64_t physical = (uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE);
    uint64_t version2 = group_limit("::", "/sys/fs/cgroup", "memory.max");
    uint64_t version1 = group_limit(":memory:", "/sys/fs/cgroup/memory", "memory.limit_in_bytes");
    return MIN(physical, MIN(version1, version2));
}

static bool processor_has_avx2(void)
{
#if defined(__x86_64__)
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
           __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt");
#else
    return false;
#endif
}

bool machine_has_avx2(void)
{
    static atomic_int known; /* the answer plus one */
    if (!known) {
        const char *choice = getenv("SEPTET_KERNELS");
        known = 1 + (processor_has_avx2() && !(choice && strcmp(choice, "portable") == 0));
    }
    return known - 1;
}
