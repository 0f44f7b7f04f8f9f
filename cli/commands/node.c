#include "base/clock.h"
#include "cli/interrupt.h"
#include "cli/output.h"
#include "cli/process.h"
#include "cli/report.h"
#include "cli/stores.h"

#define BETWEEN_CHECKS (100 * MILLISECOND)

static void on_notice(void *context, const char *message)
{
    (void)context;
    report_note("%s", message);
}

static SeptetNode *start_node(const Arguments *arguments, Error *error)
{
    const FlagValue *flags = arguments->flags;
    SeptetNodeOptions options = {
        .size = sizeof options,
        .flags = flags[FLAG_TRUSTED_NETWORK].given ? SEPTET_NODE_TRUSTED_NETWORK : 0,
        .keys = flags[FLAG_KEYS].text,
        .patience = flags[FLAG_PATIENCE].seconds,
        .memory = flags[FLAG_MEMORY].number,
        .advertise = flags[FLAG_ADVERTISE].text,
        .notice = on_notice,
    };
    bool joins = flags[FLAG_JOIN].given;
    SeptetOpenOptions opening;
    SeptetStore *store = joins ? NULL : open_store(arguments, 0, error);
    if (joins ? !store_opening(arguments, &opening, error) : !store)
        return NULL;
    SeptetError *cause;
    const char *listen = flags[FLAG_LISTEN].text;
    SeptetNode *node = joins
                           ? septet_node_join(arguments->operands[0], listen, flags[FLAG_JOIN].text,
                                              flags[FLAG_SHARD].number, &opening, &options, &cause)
                           : septet_node_start(store, listen, &options, &cause);
    septet_close(store);
    if (!node)
        error_take(cause, error);
    return node;
}

static bool run_node(const Arguments *arguments, Error *error)
{
    const FlagValue *flags = arguments->flags;
    if (!flags[FLAG_LISTEN].given)
        return arguments_refuse(arguments, "a node needs --listen tcp://HOST:PORT", error);
    if (flags[FLAG_JOIN].given != flags[FLAG_SHARD].given)
        return arguments_refuse(arguments, "--join and --shard go together", error);
    if (flags[FLAG_ADVERTISE].given && !flags[FLAG_JOIN].given)
        return arguments_refuse(arguments, "--advertise needs --join", error);
    if (septet_is_cluster(arguments->operands[0]))
        return arguments_refuse(arguments, "a node serves a folder, and not a cluster", error);
    keep_freed_memory();
    SeptetNode *node = start_node(arguments, error);
    if (!node)
        return false;

    report_note("serving %s%s; Ctrl-C stops", arguments->operands[0],
                flags[FLAG_KEYS].given ? ", with keys" : "");
    Buffer line = {0};
    buffer_printf(&line, "%s\n", septet_node_address(node));
    SeptetError *cause;
    bool ok = output_buffer(&line, error);
    while (ok && !interrupt_signal() &&
           (ok = septet_node_check(node, &cause) || fail_from(cause, error)))
        clock_sleep(BETWEEN_CHECKS);
    septet_node_stop(node);
    return ok;
}

const Command node_command = {
    .name = "node",
    .operands = "STORE",
    .least = 1,
    .most = 1,
    .flags = FLAG(LISTEN) | FLAGS_CLUSTER | FLAG(TRUSTED_NETWORK) | FLAG(MEMORY) | FLAG(JOIN) |
             FLAG(SHARD) | FLAG(ADVERTISE),
    .summary = "serve one shard of a cluster",
    .examples =
        "septet node books/shard-0 --listen tcp://127.0.0.1:7900\n"
        "septet node books/shard-1 --listen 'tcp://*:7900' --keys keys\n"
        "septet node a0 --listen tcp://127.0.0.1:7900 --join etcd://127.0.0.1:2379/a --shard 0",
    .details =
        "Serves a shard that 'septet load --shards' made, and prints its address. With the\n"
        "port 0, the system picks one. Beyond loopback it needs --keys or --trusted-network.\n"
        "--memory is for all its queries together.\n\n"
        "With --join it is a replica in a live cluster. STORE is then made if it is absent, and\n"
        "fills itself from the other replicas of its shard.",
    .run = run_node,
};
