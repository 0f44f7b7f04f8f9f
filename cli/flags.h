/* Every flag of every command, in one table, and the reading of their values. Any thread may call
 * these. */
#ifndef CLI_FLAGS_H
#define CLI_FLAGS_H

#include <septet.h>

#include "base/error.h"

/* In the order of --help. */
typedef enum {
    FLAG_FILE,
    FLAG_OUTPUT,
    FLAG_FORMAT,
    FLAG_GRAPH,
    FLAG_BASE,
    FLAG_ENCODING,
    FLAG_SKIP_ERRORS,
    FLAG_SKIPPED,
    FLAG_LENIENT,
    FLAG_FROM,
    FLAG_TO,
    FLAG_COUNT,
    FLAG_LIMIT,
    FLAG_UNION,
    FLAG_AT,
    FLAG_DELETE,
    FLAG_DISCARD,
    FLAG_TIMEOUT,
    FLAG_MEMORY,
    FLAG_DURABILITY,
    FLAG_EXPLAIN,
    FLAG_PROFILE,
    FLAG_CHECK,
    FLAG_GUARD_FORMULAS,
    FLAG_JSON,
    FLAG_LISTEN,
    FLAG_WRITABLE,
    FLAG_TOKEN_FILE,
    FLAG_TLS_CERT,
    FLAG_TLS_KEY,
    FLAG_ALLOW_ORIGIN,
    FLAG_ALLOW_HOST,
    FLAG_ALLOW_REMOTE,
    FLAG_ACCESS_LOG,
    FLAG_IDLE_TIMEOUT,
    FLAG_MAX_BODY,
    FLAG_MAX_UPLOAD,
    FLAG_MAX_CONNECTIONS,
    FLAG_MAX_QUERIES,
    FLAG_SHARDS,
    FLAG_SHARD,
    FLAG_COPIES,
    FLAG_JOIN,
    FLAG_ADVERTISE,
    FLAG_KEYS,
    FLAG_TRUSTED_NETWORK,
    FLAG_PATIENCE,
    FLAG_CACHE,
    FLAG_THREADS,
    FLAG_QUIET,
    FLAG_HELP,
    FLAG_VERSION,
    FLAGS,
} Flag;

typedef uint64_t FlagSet;
_Static_assert(FLAGS <= 64, "a FlagSet has a bit for each flag");

#define FLAG(name) ((FlagSet)1 << FLAG_##name)
#define FLAGS_CLUSTER (FLAG(KEYS) | FLAG(PATIENCE))
#define FLAGS_EVERYWHERE (FLAG(CACHE) | FLAG(THREADS) | FLAG(QUIET) | FLAG(HELP) | FLAG(VERSION))

static inline bool flag_is_in(Flag flag, FlagSet set)
{
    return set >> flag & 1;
}

/* All zeroes if the flag was not given. */
typedef struct {
    bool given;
    const char *text;
    uint64_t number; /* a size, a count, a SeptetFormat or a SeptetDurability */
    double seconds;
} FlagValue;

typedef struct {
    const char *name; /* with its dashes */
    char letter;      /* of its short form, or 0 */
    const char *value_name;
    bool (*read)(FlagValue *value, Error *error); /* from its text; NULL where that is all */
    const char *help;
} FlagInfo;

extern const FlagInfo flag_info[FLAGS];
extern const char *const durability_names[SEPTET_FSYNC_CHECKPOINT + 1];

/* A flag as help shows it: -f, --file FILE. */
typedef struct {
    char text[64];
} FlagForm;

FlagForm flag_form(Flag flag);

/* Sets `number` to the SeptetFormat that `text` names. */
bool flag_read_format(FlagValue *value, Error *error);

#endif
