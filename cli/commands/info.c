#include <inttypes.h>

#include "base/figure.h"
#include "cli/output.h"
#include "cli/report.h"
#include "cli/stores.h"

static void write_json(Buffer *text, const SeptetInfo *info)
{
    const struct {
        const char *name;
        uint64_t value;
    } fields[] = {
        {"triples", info->triples},     {"graphs", info->graphs},
        {"terms", info->terms},         {"revision", info->revision},
        {"segments", info->segments},   {"bytes", info->bytes},
        {"page_size", info->page_size}, {"format_version", info->format_version},
    };
    buffer_puts(text, "{\n");
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        buffer_printf(text, "  \"%s\": %" PRIu64 ",\n", fields[i].name, fields[i].value);
    if (info->shards)
        buffer_printf(text,
                      "  \"shards\": %" PRIu64 ",\n  \"replicas\": %" PRIu64
                      ",\n  \"answering\": %" PRIu64 ",\n"
                      "  \"node_calls\": %" PRIu64 ",\n  \"node_memory\": %" PRIu64 ",\n",
                      info->shards, info->replicas, info->answering, info->node_calls,
                      info->node_memory);
    buffer_puts(text, "  \"indexes\": [\n");
    for (size_t i = 0; i < info->index_count; i++) {
        const SeptetIndexInfo *index = info->indexes[i];
        buffer_printf(
            text, "    {\"key\": \"%s\", \"ordering\": \"%s\", \"pages\": %" PRIu64 "}%s\n",
            index->key, index->ordering, index->pages, i + 1 < info->index_count ? "," : "");
    }
    buffer_puts(text, "  ]\n}\n");
}

static void write_plain(Buffer *text, const SeptetInfo *info)
{
    buffer_printf(text, "triples       %s\n", figure_count(info->triples).text);
    buffer_printf(text, "named graphs  %s\n", figure_count(info->graphs).text);
    buffer_printf(text, "terms         %s\n", figure_count(info->terms).text);
    buffer_printf(text, "revision      %" PRIu64 "\n", info->revision);
    buffer_printf(text, "segments      %" PRIu64 "\n", info->segments);
    buffer_printf(text, "size          %s", figure_bytes(info->bytes).text);
    if (info->triples)
        buffer_printf(text, ", %.1f bytes a triple", (double)info->bytes / (double)info->triples);
    buffer_printf(text, "\nformat        version %" PRIu64 ", pages of %s\n", info->format_version,
                  figure_bytes(info->page_size).text);
    if (info->shards) {
        buffer_printf(text, "shards        %" PRIu64 "\n", info->shards);
        buffer_printf(text,
                      "replicas      %" PRIu64 " of %" PRIu64 " answer, serving %s call%s in %s\n",
                      info->answering, info->replicas, figure_count(info->node_calls).text,
                      plural(info->node_calls), figure_bytes(info->node_memory).text);
    }
    buffer_printf(text, "\n%-6s %-8s %11s\n", "index", "ordering", "pages");
    for (size_t i = 0; i < info->index_count; i++)
        buffer_printf(text, "%-6s %-8s %11s\n", info->indexes[i]->key, info->indexes[i]->ordering,
                      figure_count(info->indexes[i]->pages).text);
}

static bool run_info(const Arguments *arguments, Error *error)
{
    SeptetStore *store = open_store(arguments, 0, error);
    if (!store)
        return false;
    SeptetError *cause;
    SeptetSnapshot *snapshot = septet_snapshot(store, &cause);
    SeptetInfo *info = snapshot ? septet_info(snapshot, &cause) : NULL;
    septet_snapshot_free(snapshot);
    septet_close(store);
    if (!info)
        return fail_from(cause, error);
    Buffer text = {0};
    (arguments_have(arguments, FLAG_JSON) ? write_json : write_plain)(&text, info);
    septet_info_free(info);
    return output_buffer(&text, error);
}

const Command info_command = {
    .name = "info",
    .operands = "STORE",
    .least = 1,
    .most = 1,
    .flags = FLAGS_CLUSTER | FLAG(JSON),
    .summary = "show what a store holds",
    .examples = "septet info books\n"
                "septet info books --json",
    .details = "Shows a store's counts, its size and its seven indexes.",
    .run = run_info,
};
