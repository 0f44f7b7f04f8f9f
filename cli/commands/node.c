#include "cli/heap.h"
#include "cli/interrupt.h"
#include "cli/output.h"
#include "cli/report.h"
#include "cli/stores.h"

static bool run_node(const Arguments *arguments, Error *error)
{
    const FlagValue *flags = arguments->flags;
    if (!flags[FLAG_LISTEN].given)
        return arguments_refuse(arguments, "a node needs --listen tcp://HOST:PORT", error);
    SeptetNodeOptions options = {
        .size = sizeof options,
        .flags = flags[FLAG_TRUSTED_NETWORK].given ? SEPTET_NODE_TRUSTED_NETWORK : 0,
        .keys = flags[FLAG_KEYS].text,
        .patience = flags[FLAG_PATIENCE].seconds,
        .memory = flags[FLAG_MEMORY].number,
    };
    keep_freed_memory();
    SeptetStore *store = open_store(arguments, 0, error);
    if (!store)
        return false;
    SeptetError *cause;
    SeptetNode *node = septet_node_start(store, flags[FLAG_LISTEN].text, &options, &cause);
    septet_close(store);
    if (!node)
        return fail_from(cause, error);

    report_note("serving %s%s; Ctrl-C stops", arguments->operands[0],
                options.keys ? ", with keys" : "");
    Buffer line = {0};
    buffer_printf(&line, "%s\n", septet_node_address(node));
    bool announced = output_buffer(&line, error);
    while (announced && !interrupt_signal())
        interrupt_await(-1, 0);
    septet_node_stop(node);
    return announced;
}

const Command node_command = {
    .name = "node",
    .operands = "STORE",
    .least = 1,
    .most = 1,
    .flags = FLAG(LISTEN) | FLAGS_CLUSTER | FLAG(TRUSTED_NETWORK) | FLAG(MEMORY),
    .summary = "serve one shard of a cluster",
    .examples = "septet node books/shard-0 --listen tcp://127.0.0.1:7900\n"
                "septet node books/shard-1 --listen 'tcp://*:7900' --keys keys",
    .details =
        "Serves a shard that 'septet load --shards' made, and prints its address. With the\n"
        "port 0, the system picks one. Beyond loopback it needs --keys or --trusted-network.\n"
        "--memory is for all its queries together.",
    .run = run_node,
};
