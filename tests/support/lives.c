#include "tests/support/lives.h"

#include <arpa/inet.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/query/answers.h"
#include "tests/support/test.h"

/* Long, so that a machine that is busy with other tests is not taken for a dead one. */
#define PATIENCE 60

#define BETWEEN_LOOKS (20 * MILLISECOND)

static const SeptetOpenOptions SMALL = {sizeof SMALL, .cache = 4 * MIB, .threads = 2,
                                        .patience = PATIENCE};
static const SeptetClusterOptions PATIENT = {sizeof PATIENT, .patience = PATIENCE};

static unsigned free_port(void)
{
    struct sockaddr_in address = {AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof address;
    int probe = socket(AF_INET, SOCK_STREAM, 0);
    must(probe >= 0 && bind(probe, (struct sockaddr *)&address, size) == 0 &&
         getsockname(probe, (struct sockaddr *)&address, &size) == 0);
    close(probe);
    return ntohs(address.sin_port);
}

/* It makes its folder only once it has its ports, which another test may have taken. */
static bool start_etcd(TestLive *live)
{
    char client[32], peer[32];
    unsigned port = free_port();
    snprintf(client, sizeof client, "http://127.0.0.1:%u", port);
    snprintf(peer, sizeof peer, "http://127.0.0.1:%u", free_port());
    snprintf(live->address, sizeof live->address, "etcd://127.0.0.1:%u/test", port);
    const char *folder = scratch_path("etcd"), *started = scratch_path("etcd/member");
    if ((live->etcd = fork()) == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        execlp("etcd", "etcd", "--data-dir", folder, "--logger=zap", "--log-level=error",
               "--listen-client-urls", client, "--advertise-client-urls", client,
               "--listen-peer-urls", peer, "--election-timeout=500", (char *)NULL);
        _exit(127);
    }
    must(live->etcd > 0);
    for (int status; access(started, F_OK) != 0; clock_sleep(BETWEEN_LOOKS))
        if (waitpid(live->etcd, &status, WNOHANG)) {
            ck_assert_msg(WEXITSTATUS(status) != 127, "etcd is not installed");
            return false;
        }
    return true;
}

void test_live_start(TestLive *live, size_t nodes)
{
    *live = (TestLive){0};
    for (int tries = 0; !start_etcd(live); tries++)
        ck_assert_msg(tries < 10, "etcd does not start");
    SeptetError *cause;
    must(septet_cluster_init(live->address, LIVE_SHARDS, &PATIENT, &cause) ||
         fail_with_library_error(cause, &test_error));
    for (size_t node = 0; node < nodes; node++)
        test_live_start_node(live, node);
}

void test_live_stop(TestLive *live)
{
    for (size_t node = 0; node < LIVE_NODES; node++)
        test_live_stop_node(live, node);
    if (live->etcd) {
        kill(live->etcd, SIGKILL);
        waitpid(live->etcd, NULL, 0);
    }
    *live = (TestLive){0};
}

const char *test_live_folder(size_t node)
{
    char name[32];
    snprintf(name, sizeof name, "node-%zu", node);
    return scratch_path(name);
}

void test_live_start_node(TestLive *live, size_t node)
{
    SeptetNodeOptions options = {sizeof options, .patience = PATIENCE, .memory = 256 * MIB};
    SeptetError *cause;
    live->nodes[node] = septet_node_join(test_live_folder(node), "tcp://127.0.0.1:0", live->address,
                                         node % LIVE_SHARDS, &SMALL, &options, &cause);
    must(live->nodes[node] || fail_with_library_error(cause, &test_error));
}

void test_live_stop_node(TestLive *live, size_t node)
{
    septet_node_stop(live->nodes[node]);
    live->nodes[node] = NULL;
}

static size_t count_current(const TestLive *live)
{
    SeptetError *cause;
    SeptetClusterStatus *status = septet_cluster_status(live->address, &PATIENT, &cause);
    must(status || fail_with_library_error(cause, &test_error));
    size_t current = 0;
    for (size_t i = 0; status && i < status->shard_count; i++)
        for (size_t j = 0; j < status->shards[i]->replica_count; j++)
            current += strcmp(status->shards[i]->replicas[j]->health, "current") == 0;
    septet_cluster_status_free(status);
    return current;
}

void test_live_await(const TestLive *live, size_t current)
{
    while (count_current(live) != current)
        clock_sleep(BETWEEN_LOOKS);
}

SeptetStore *test_live_open(const TestLive *live, uint64_t flags)
{
    SeptetOpenOptions options = SMALL;
    options.flags = flags;
    SeptetError *cause;
    SeptetStore *store = septet_open(live->address, &options, &cause);
    must(store || fail_with_library_error(cause, &test_error));
    return store;
}
