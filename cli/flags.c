#include "cli/flags.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/buffer.h"
#include "base/nearest.h"

static bool read_count(FlagValue *value, Error *error)
{
    char *end;
    errno = 0;
    value->number = strtoull(value->text, &end, 10);
    if (!isdigit((unsigned char)value->text[0]) || *end || errno)
        return fail(error, STATUS_BAD_USAGE, "'%s' is not a whole number", value->text);
    return true;
}

static bool read_positive_count(FlagValue *value, Error *error)
{
    return read_count(value, error) &&
           (value->number || fail(error, STATUS_BAD_USAGE, "it must be at least 1"));
}

/* Takes a number above zero off the front of the text. NULL if there is none. */
static const char *take_amount(const char *text, double *amount)
{
    char *end;
    *amount = strtod(text, &end);
    bool plain = end == text + strspn(text, "0123456789.");
    return plain && *amount > 0 && isfinite(*amount) ? end : NULL;
}

static bool read_size(FlagValue *value, Error *error)
{
    static const char units[] = "kmgt";
    double bytes;
    const char *rest = take_amount(value->text, &bytes);
    const char *unit = rest && *rest ? strchr(units, ascii_lower(*rest)) : NULL;
    if (unit) {
        bytes = ldexp(bytes, 10 * (int)(unit - units + 1));
        rest += rest[1] == 'i' ? 2 : 1;
    }
    if (rest && ascii_lower(*rest) == 'b')
        rest++;
    if (!rest || *rest || bytes < 1 || bytes >= 0x1p62) {
        error_set(error, STATUS_BAD_USAGE, "'%s' is not a size", value->text);
        error_hint(error, "write it as 512M or 4G");
        return false;
    }
    value->number = (uint64_t)bytes;
    return true;
}

static bool read_seconds(FlagValue *value, Error *error)
{
    const char *rest = take_amount(value->text, &value->seconds);
    if (rest && (!*rest || strcmp(rest, "s") == 0))
        return true;
    error_set(error, STATUS_BAD_USAGE, "'%s' is not a time", value->text);
    error_hint(error, "give seconds above zero, as 30 or 0.5");
    return false;
}

const char *const durability_names[] = {[SEPTET_FSYNC_WAL] = "fsync-wal",
                                        [SEPTET_RELAXED] = "relaxed",
                                        [SEPTET_FSYNC_CHECKPOINT] = "fsync-checkpoint"};

static bool read_durability(FlagValue *value, Error *error)
{
    for (value->number = 0; value->number < COUNT_OF(durability_names); value->number++)
        if (strcmp(value->text, durability_names[value->number]) == 0)
            return true;
    error_set(error, STATUS_BAD_USAGE, "there is no mode '%s'", value->text);
    error_hint(error, "the modes are relaxed, fsync-wal and fsync-checkpoint");
    return false;
}

/* A format may also go by the ending of its files. */
static SeptetFormat format_of_ending(const char *ending)
{
    Buffer name = {0};
    buffer_printf(&name, "file.%s%c", ending, '\0');
    SeptetFormat format = name.refused ? SEPTET_NO_FORMAT : septet_format_of_path(name.data);
    buffer_free(&name);
    return strchr(ending, '.') ? SEPTET_NO_FORMAT : format;
}

bool flag_read_format(FlagValue *value, Error *error)
{
    Nearest nearest = {.wanted = span_of(value->text)};
    value->number = format_of_ending(value->text);
    Buffer names = {0};
    const char *name;
    for (SeptetFormat format = 1; (name = septet_format_name(format)); format++) {
        if (span_equal_any_case(span_of(name), nearest.wanted))
            value->number = format;
        nearest_offer(&nearest, span_of(name));
        buffer_printf(&names, "%s%s", names.size ? ", " : "", name);
    }
    if (!value->number) {
        error_set(error, STATUS_BAD_USAGE, "there is no format '%s'", value->text);
        /* JSON-LD is no slip for the JSON of results. */
        if (nearest_is_close(&nearest) && !strcasestr(value->text, "ld"))
            error_hint(error, "did you mean %.*s?", SPAN_FORMAT(nearest.best));
        else
            error_hint(error, "the formats are %.*s", SPAN_FORMAT(buffer_span(&names)));
    }
    buffer_free(&names);
    return value->number;
}

const FlagInfo flag_info[FLAGS] = {
    [FLAG_FILE] = {"--file", 'f', "FILE", NULL, "read the SPARQL from a file; - is standard input"},
    [FLAG_OUTPUT] = {"--output", 'o', "FILE", NULL,
                     "write a file, compressed if it ends in .gz .bz2 .xz .zst"},
    [FLAG_FORMAT] = {"--format", 0, "F", flag_read_format, "one of the formats above"},
    [FLAG_GRAPH] = {"--graph", 0, "IRI", NULL, "the graph, as described above"},
    [FLAG_BASE] = {"--base", 0, "IRI", NULL, "resolve relative IRIs against this"},
    [FLAG_ENCODING] = {"--encoding", 0, "E", NULL, "for input in latin-1 or windows-1252"},
    [FLAG_SKIP_ERRORS] = {"--skip-errors", 0, NULL, NULL, "drop bad statements and report them"},
    [FLAG_SKIPPED] = {"--skipped", 0, "FILE", NULL, "the same, and write them all to a file"},
    [FLAG_LENIENT] = {"--lenient", 0, NULL, NULL, "keep ill-formed IRIs and language tags"},
    [FLAG_FROM] = {"--from", 0, "TERM", NULL, "only objects whose value is at least this"},
    [FLAG_TO] = {"--to", 0, "TERM", NULL, "only objects whose value is at most this"},
    [FLAG_COUNT] = {"--count", 0, NULL, NULL, "print the number of matches alone"},
    [FLAG_LIMIT] = {"--limit", 0, "N", read_count, "print no more than N"},
    [FLAG_UNION] = {"--union", 0, NULL, NULL, "make the default graph the union of all graphs"},
    [FLAG_AT] = {"--at", 0, "REV", NULL, "an older revision, by its number or its tag"},
    [FLAG_DELETE] = {"--delete", 0, NULL, NULL, "delete the tag"},
    [FLAG_DISCARD] = {"--discard", 0, NULL, NULL,
                      "give up old revisions and commits that cannot be saved"},
    [FLAG_TIMEOUT] = {"--timeout", 0, "SECONDS", read_seconds, "give up after this time"},
    [FLAG_MEMORY] = {"--memory", 0, "SIZE", read_size, "use at most this much, as 512M or 4G"},
    [FLAG_DURABILITY] = {"--durability", 0, "MODE", read_durability,
                         "relaxed, fsync-wal (the default) or fsync-checkpoint"},
    [FLAG_EXPLAIN] = {"--explain", 0, NULL, NULL, "print the plan and run nothing"},
    [FLAG_PROFILE] = {"--profile", 0, NULL, NULL,
                      "run, and print the plan with what each node did"},
    [FLAG_CHECK] = {"--check", 0, NULL, NULL, "check the syntax alone; needs no store"},
    [FLAG_GUARD_FORMULAS] = {"--guard-formulas", 0, NULL, NULL,
                             "in CSV, put ' before what a spreadsheet would run"},
    [FLAG_JSON] = {"--json", 0, NULL, NULL, "print JSON"},
    [FLAG_LISTEN] = {"--listen", 0, "ADDRESS", NULL, "where to take connections"},
    [FLAG_WRITABLE] = {"--writable", 0, NULL, NULL, "take updates and uploads"},
    [FLAG_TOKEN_FILE] = {"--token-file", 0, "FILE", NULL,
                         "a write must show the token in this file"},
    [FLAG_TLS_CERT] = {"--tls-cert", 0, "FILE", NULL, "speak HTTPS, with this certificate"},
    [FLAG_TLS_KEY] = {"--tls-key", 0, "FILE", NULL, "the certificate's key"},
    [FLAG_ALLOW_ORIGIN] = {"--allow-origin", 0, "LIST", NULL,
                           "origins whose pages may use the server"},
    [FLAG_ALLOW_HOST] = {"--allow-host", 0, "LIST", NULL,
                         "names by which the server may be reached"},
    [FLAG_ALLOW_REMOTE] = {"--allow-remote", 0, "LIST", NULL,
                           "hosts that SERVICE and LOAD may reach"},
    [FLAG_ACCESS_LOG] = {"--access-log", 0, "FILE", NULL,
                         "log requests here, not on standard error"},
    [FLAG_IDLE_TIMEOUT] = {"--idle-timeout", 0, "SECONDS", read_seconds,
                           "drop a client that is silent so long (60)"},
    [FLAG_MAX_BODY] = {"--max-body", 0, "SIZE", read_size, "the largest query or update (16M)"},
    [FLAG_MAX_UPLOAD] = {"--max-upload", 0, "SIZE", read_size, "the largest upload (16G)"},
    [FLAG_MAX_CONNECTIONS] = {"--max-connections", 0, "N", read_positive_count,
                              "the most open connections (1000)"},
    [FLAG_MAX_QUERIES] = {"--max-queries", 0, "N", read_positive_count,
                          "the most reads at once, and the most writes (64)"},
    [FLAG_SHARDS] = {"--shards", 0, "N", read_positive_count,
                     "split the data by subject over N stores"},
    [FLAG_SHARD] = {"--shard", 0, "I", read_count, "the number of one shard, from 0"},
    [FLAG_COPIES] = {"--copies", 0, "N", read_positive_count,
                     "replicas that a write needs on each shard (2)"},
    [FLAG_JOIN] = {"--join", 0, "ETCD", NULL, "be a replica in this live cluster"},
    [FLAG_ADVERTISE] = {"--advertise", 0, "ADDRESS", NULL,
                        "where others reach it, if not at --listen"},
    [FLAG_KEYS] = {"--keys", 0, "DIR", NULL, "the keys of the cluster, from 'septet keygen'"},
    [FLAG_TRUSTED_NETWORK] = {"--trusted-network", 0, NULL, NULL,
                              "listen beyond loopback without keys"},
    [FLAG_PATIENCE] = {"--patience", 0, "SECONDS", read_seconds,
                       "after this, a silent peer is gone; by default 3"},
    [FLAG_CACHE] = {"--cache", 0, "SIZE", read_size,
                    "the size of the buffer pool, or of a cluster's glossary"},
    [FLAG_THREADS] = {"--threads", 0, "N", read_positive_count,
                      "the number of workers; by default one a core"},
    [FLAG_QUIET] = {"--quiet", 'q', NULL, NULL, "show no progress and no notices"},
    [FLAG_HELP] = {"--help", 'h', NULL, NULL, "print help"},
    [FLAG_VERSION] = {"--version", 0, NULL, NULL, "print the version"},
};

FlagForm flag_form(Flag flag)
{
    const FlagInfo *info = &flag_info[flag];
    char letter[] = {'-', info->letter, ',', ' ', '\0'};
    FlagForm form;
    snprintf(form.text, sizeof form.text, "%s%s%s%s", info->letter ? letter : "", info->name,
             info->value_name ? " " : "", info->value_name ? info->value_name : "");
    return form;
}
