#include <inttypes.h>

#include "base/nearest.h"
#include "cli/output.h"
#include "cli/report.h"
#include "cli/stores.h"

typedef bool Action(const Arguments *arguments, const SeptetClusterOptions *options, Error *error);

static bool init(const Arguments *arguments, const SeptetClusterOptions *options, Error *error)
{
    if (!arguments_have(arguments, FLAG_SHARDS))
        return arguments_refuse(arguments, "a new cluster needs --shards N", error);
    SeptetError *cause;
    if (!septet_cluster_init(arguments->operands[1], arguments->flags[FLAG_SHARDS].number, options,
                             &cause))
        return fail_from(cause, error);
    report_note(
        "give each shard its nodes: septet node STORE --listen ADDRESS --join ETCD --shard I");
    return true;
}

static bool retire(const Arguments *arguments, const SeptetClusterOptions *options, Error *error)
{
    SeptetError *cause;
    return septet_cluster_retire(arguments->operands[1], arguments->operands[2], options, &cause) ||
           fail_from(cause, error);
}

/* The library's texts have no control characters. */
static void put_field(Buffer *text, const char *name, const char *value)
{
    buffer_printf(text, "\"%s\": %s", name, *value ? "\"" : "null");
    for (const char *at = value; *at; at++)
        buffer_printf(text, "%s%c%s", strchr("\"\\", *at) ? "\\" : "", *at, at[1] ? "" : "\"");
}

static void write_replica_json(Buffer *text, const SeptetReplicaStatus *replica)
{
    const char *const fields[][2] = {{"address", replica->address},
                                     {"folder", replica->folder},
                                     {"health", replica->health},
                                     {"trouble", replica->trouble}};
    buffer_puts(text, "\n      {");
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        put_field(text, fields[i][0], fields[i][1]);
        buffer_puts(text, ", ");
    }
    if (replica->revision == SEPTET_UNKNOWN_REVISION)
        buffer_puts(text, "\"revision\": null}");
    else
        buffer_printf(text, "\"revision\": %" PRIu64 "}", replica->revision);
}

static void write_json(Buffer *text, const SeptetClusterStatus *status)
{
    buffer_printf(text, "{\n  \"revision\": %" PRIu64 ",\n  ", status->revision);
    put_field(text, "writer", status->writer);
    buffer_puts(text, ",\n  \"shards\": [");
    for (size_t i = 0; i < status->shard_count; i++) {
        const SeptetShardStatus *shard = status->shards[i];
        buffer_printf(text,
                      "%s\n    {\"shard\": %zu, \"revision\": %" PRIu64 ", \"copies\": %" PRIu64
                      ", \"replicas\": [",
                      i ? "," : "", i, shard->revision, shard->copies);
        for (size_t j = 0; j < shard->replica_count; j++) {
            buffer_puts(text, j ? "," : "");
            write_replica_json(text, shard->replicas[j]);
        }
        buffer_puts(text, "]}");
    }
    buffer_puts(text, "\n  ]\n}\n");
}

static void write_plain(Buffer *text, const SeptetClusterStatus *status)
{
    buffer_printf(text, "revision  %" PRIu64 "\nwriter    %s\n", status->revision,
                  *status->writer ? status->writer : "none");
    for (size_t i = 0; i < status->shard_count; i++) {
        const SeptetShardStatus *shard = status->shards[i];
        buffer_printf(text,
                      "\nshard %zu is at revision %" PRIu64 ", and a write needs %" PRIu64 "\n", i,
                      shard->revision, shard->copies);
        buffer_puts(text, shard->replica_count ? "" : "  no node has joined\n");
        for (size_t j = 0; j < shard->replica_count; j++) {
            const SeptetReplicaStatus *replica = shard->replicas[j];
            buffer_printf(text, "  %-28s %-8s ", replica->address, replica->health);
            if (replica->revision == SEPTET_UNKNOWN_REVISION)
                buffer_printf(text, "%9s", "?");
            else
                buffer_printf(text, "%9" PRIu64, replica->revision);
            buffer_printf(text, "  %s\n", *replica->trouble ? replica->trouble : replica->folder);
        }
    }
}

static bool show_status(const Arguments *arguments, const SeptetClusterOptions *options,
                        Error *error)
{
    SeptetError *cause;
    SeptetClusterStatus *status = septet_cluster_status(arguments->operands[1], options, &cause);
    if (!status)
        return fail_from(cause, error);
    Buffer text = {0};
    (arguments_have(arguments, FLAG_JSON) ? write_json : write_plain)(&text, status);
    septet_cluster_status_free(status);
    return output_buffer(&text, error);
}

#define OWN_FLAGS (FLAG(SHARDS) | FLAG(COPIES) | FLAG(JSON))

static bool run_cluster(const Arguments *arguments, Error *error)
{
    static const struct {
        const char *name;
        size_t operands;
        FlagSet flags;
        Action *run;
    } actions[] = {
        {"init", 2, FLAG(SHARDS) | FLAG(COPIES), init},
        {"status", 2, FLAG(JSON), show_status},
        {"retire", 3, 0, retire},
    };
    SeptetClusterOptions options = {sizeof options,
                                    .patience = arguments->flags[FLAG_PATIENCE].seconds,
                                    .copies = arguments->flags[FLAG_COPIES].number};
    Nearest nearest = {.wanted = span_of(arguments->operands[0])};
    for (size_t i = 0; i < COUNT_OF(actions); i++) {
        nearest_offer(&nearest, span_of(actions[i].name));
        if (strcmp(arguments->operands[0], actions[i].name) != 0)
            continue;
        for (Flag flag = 0; flag < FLAGS; flag++)
            if (arguments_have(arguments, flag) && flag_is_in(flag, OWN_FLAGS & ~actions[i].flags))
                return fail(error, STATUS_BAD_USAGE, "'cluster %s' has no %s", actions[i].name,
                            flag_info[flag].name);
        return arguments->operand_count == actions[i].operands
                   ? actions[i].run(arguments, &options, error)
                   : arguments_refuse(arguments, "'retire', and only that, names a replica", error);
    }
    arguments_refuse(arguments, "the first word must be init, status or retire", error);
    if (nearest_is_close(&nearest))
        error_hint(error, "did you mean %.*s?", SPAN_FORMAT(nearest.best));
    return false;
}

const Command cluster_command = {
    .name = "cluster",
    .operands = "init|status|retire ETCD [REPLICA]",
    .least = 2,
    .most = 3,
    .flags = OWN_FLAGS | FLAG(PATIENCE),
    .summary = "make a live cluster, show its replicas, or retire one",
    .examples = "septet cluster init etcd://127.0.0.1:2379/books --shards 2\n"
                "septet cluster status etcd://127.0.0.1:2379/books\n"
                "septet cluster retire etcd://127.0.0.1:2379/books tcp://10.0.0.7:7900",
    .details = "ETCD is etcd://HOST:PORT[,HOST:PORT...]/NAME, and stands for a store in other\n"
               "commands. 'init' makes a cluster without nodes; start them with 'septet node\n"
               "--join'. 'retire' takes a replica out for good, by its address.",
    .run = run_cluster,
};
