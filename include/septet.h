/* Septet, an RDF triple store. This is the whole public interface, for C99 and C++.
 *
 * Failure   A function that can fail takes `SeptetError **error` last and returns false or NULL.
 *           It then stores an error there, which the caller frees, unless `error` is NULL. After
 *           success `*error` is untouched.
 * Owning    What a function returns through a pointer that is not const is the caller's, to be
 *           given to the matching function that frees it. Those take NULL too. Handles keep alive
 *           the handles they were made from, so they may be freed in any order. A struct that the
 *           library makes owns all that it points to, and later versions may add fields to it.
 * Lending   Arguments are needed during the call only, with all that they point to, unless a
 *           comment says otherwise. Where a result is borrowed, its comment says how long it lasts.
 * Threads   Any thread may call any function. Any number of them may use a store, a snapshot, a
 *           prepared query, a node or a SeptetCancel at once. An answer or a transaction belongs
 *           to one thread at a time, and may move between threads. A handle is freed once, when no
 *           other call on that same handle is under way.
 * Options   A struct that the caller makes starts with its own size, and zero in any other field
 *           means the default. NULL in place of options means all defaults. Later versions add
 *           fields at the end, so old programs keep working:
 *
 *               SeptetQueryOptions options = {sizeof options};
 *               options.timeout = 2.5;
 *
 * Any other pointer may be NULL only where a comment says so. Later versions may add members to any
 * enum, so let a switch have a default.
 *
 * The library prints nothing, never exits, handles no signal and has no global set-up. A program
 * may exit with stores open. No handle may be used in a child process after fork.
 */
#ifndef SEPTET_H
#define SEPTET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define SEPTET_API __attribute__((visibility("default")))
#else
#define SEPTET_API
#endif

#define SEPTET_VERSION "0.1.0"
#define SEPTET_VERSION_NUMBER 1000 /* for #if: major * 1000000 + minor * 1000 + patch */

/* The version of the library that is running, as a static string. */
SEPTET_API const char *septet_version(void);

typedef struct SeptetStore SeptetStore;
typedef struct SeptetSnapshot SeptetSnapshot;
typedef struct SeptetQuery SeptetQuery;
typedef struct SeptetAnswer SeptetAnswer;
typedef struct SeptetTransaction SeptetTransaction;
typedef struct SeptetCancel SeptetCancel;

/* ---- Text --------------------------------------------------------------------------------- */

/* Borrowed UTF-8. It may hold U+0000, and no zero byte need follow it. */
typedef struct SeptetText {
    const char *data;
    size_t size;
} SeptetText;

static inline SeptetText septet_text(const char *string)
{
    SeptetText text = {string, string ? strlen(string) : 0};
    return text;
}

/* ---- Errors ------------------------------------------------------------------------------- */

typedef enum {
    SEPTET_BAD_INPUT = 1, /* data, a query or an update */
    SEPTET_BAD_USAGE = 2, /* an argument or a call that makes no sense */
    SEPTET_MISSING = 3,   /* no such file, store, revision or tag */
    SEPTET_LOCKED = 4,    /* another writer holds the store */
    SEPTET_DAMAGED = 5,   /* or of a newer format */
    SEPTET_IO = 6,
    SEPTET_LIMIT = 7, /* of size or nesting */
    SEPTET_NO_MEMORY = 8,
    SEPTET_TIMEOUT = 9,
    SEPTET_CANCELLED = 10,
    SEPTET_IN_DOUBT = 11,   /* a commit may or may not have gone through */
    SEPTET_UNAVAILABLE = 12 /* too little of a cluster answers; nothing has changed */
} SeptetStatus;

/* Only the library makes one. A string that does not apply is empty, never NULL. */
typedef struct SeptetError {
    SeptetStatus status;
    const char *message; /* the cause */
    const char *hint;    /* what to do about it; it may name an option by the program's flag */
    const char *file;
    uint64_t line, column; /* from 1, the column in characters; 0 where there is none */
    const char *excerpt;   /* the text around the place, free of control characters */
    size_t caret;          /* the offset in `excerpt` of the byte at fault */
} SeptetError;

SEPTET_API void septet_error_free(SeptetError *error);

/* ---- Cancelling --------------------------------------------------------------------------- */

/* A flag that stops the work in whose options it stands. It must outlive that work. */
SEPTET_API SeptetCancel *septet_cancel_new(SeptetError **error);

/* The work soon fails with SEPTET_CANCELLED. A signal handler may call this. */
SEPTET_API void septet_cancel(SeptetCancel *cancel);

/* Lowers the flag, for use with new work. Work that has not noticed it yet then goes on. */
SEPTET_API void septet_cancel_reset(SeptetCancel *cancel);

SEPTET_API void septet_cancel_free(SeptetCancel *cancel);

/* ---- Formats ------------------------------------------------------------------------------ */

/* The numbers have no gaps, so a program can list the formats until a name is NULL. */
typedef enum {
    SEPTET_NO_FORMAT = 0,
    SEPTET_NTRIPLES = 1,
    SEPTET_NQUADS = 2,
    SEPTET_TURTLE = 3,
    SEPTET_TRIG = 4,
    SEPTET_RDFXML = 5,
    SEPTET_RDFA = 6,
    SEPTET_JSON = 7,
    SEPTET_XML = 8,
    SEPTET_CSV = 9,
    SEPTET_TSV = 10,
    SEPTET_TABLE = 11
} SeptetFormat;

/* What a format is good for, as septet_format_uses gives it. */
enum {
    SEPTET_LOADS = 1 << 0,
    SEPTET_WRITES_TRIPLES = 1 << 1,
    SEPTET_WRITES_QUADS = 1 << 2,
    SEPTET_WRITES_ROWS = 1 << 3 /* and the answer of an ASK */
};

SEPTET_API unsigned septet_format_uses(SeptetFormat format);

/* Static strings such as "turtle" and "text/turtle", or NULL if there is no such format. */
SEPTET_API const char *septet_format_name(SeptetFormat format);
SEPTET_API const char *septet_format_media_type(SeptetFormat format);

/* By the ending of a file's name, past one of compression. SEPTET_NO_FORMAT if it tells nothing. */
SEPTET_API SeptetFormat septet_format_of_path(const char *path);

/* By a media type without parameters, in any letter case. Older names of a format count too. */
SEPTET_API SeptetFormat septet_format_of_media_type(SeptetText type);

/* ---- Terms -------------------------------------------------------------------------------- */

typedef enum {
    SEPTET_NONE = 0, /* an unbound variable, or the default graph */
    SEPTET_IRI = 1,
    SEPTET_BLANK = 2,
    SEPTET_LITERAL = 3,
    SEPTET_TRIPLE = 4,
    SEPTET_VARIABLE = 5 /* only in a SeptetPattern */
} SeptetKind;

typedef enum {
    SEPTET_NO_DIRECTION = 0,
    SEPTET_LTR = 1,
    SEPTET_RTL = 2
} SeptetDirection;

/* A term borrows all that it points to. Its layout is fixed. */
typedef struct SeptetTerm {
    SeptetKind kind;
    SeptetDirection direction;       /* only with a language */
    SeptetText text;                 /* the IRI, lexical form, label without "_:", or name */
    SeptetText datatype;             /* empty for xsd:string, and with a language */
    SeptetText language;             /* as it was first written */
    const struct SeptetTerm *triple; /* the subject, predicate and object of a triple term */
} SeptetTerm;

/* A term of some kind that has only a text: an IRI, a blank node, a string or a variable. It
 * borrows the text, which may be NULL, as septet_text does. */
static inline SeptetTerm septet_term(SeptetKind kind, const char *text)
{
    SeptetTerm term = {kind, SEPTET_NO_DIRECTION, septet_text(text), {0, 0}, {0, 0}, 0};
    return term;
}

/* Reads one term as Turtle writes it, with the prefixes that `store` remembers if it is not NULL.
 * "?" and "?name" give a variable. The term owns its text, until septet_term_free. */
SEPTET_API SeptetTerm *septet_term_parse(SeptetStore *store, SeptetText text, SeptetError **error);

/* Writes a term as N-Triples does. The caller frees the string with septet_string_free. */
SEPTET_API char *septet_term_write(const SeptetTerm *term, SeptetError **error);
SEPTET_API void septet_string_free(char *string);

/* Only for what septet_term_parse returned. */
SEPTET_API void septet_term_free(SeptetTerm *term);

/* ---- Stores ------------------------------------------------------------------------------- */

/* With no flag a store is opened to be read: no file is made, written or locked. */
enum {
    SEPTET_OPEN_WRITE = 1 << 0,    /* be the store's one writer until it is closed */
    SEPTET_OPEN_CREATE = 1 << 1,   /* that, and begin a store if there is none: see below */
    SEPTET_OPEN_NEW = 1 << 2,      /* that, and make an empty store, or fail if there is one */
    SEPTET_OPEN_TEMPORARY = 1 << 3 /* a new store inside the folder `path`, gone when closed */
};

/* When a commit returns. In every mode it then outlasts the process. */
typedef enum {
    SEPTET_FSYNC_WAL = 0,       /* when it is synced in the log, and so outlasts the machine */
    SEPTET_RELAXED = 1,         /* when the system has it; a sync follows within 500 ms */
    SEPTET_FSYNC_CHECKPOINT = 2 /* when it is synced in the indexes too */
} SeptetDurability;

typedef struct SeptetOpenOptions {
    size_t size;
    uint64_t flags;        /* of SEPTET_OPEN_* */
    uint64_t cache;        /* bytes of buffer pool, or of a cluster's IRIs; 0 follows the machine */
    uint64_t threads;      /* for queries and loads; the default is one a core */
    uint64_t durability;   /* a SeptetDurability */
    uint64_t write_buffer; /* bytes of commits to gather in memory for one checkpoint */
    const char *keys;      /* for a cluster: the folder of its keys */
    double patience; /* for a cluster: seconds after which a silent node is gone; by default 3 */
} SeptetOpenOptions;

/* A store is a folder, or a cluster: see septet_is_cluster. A program may have many open, and one
 * many times. One that SEPTET_OPEN_CREATE begins comes to be on disk with its first revision. */
SEPTET_API SeptetStore *septet_open(const char *path, const SeptetOpenOptions *options,
                                    SeptetError **error);

/* The store's threads end, and its lock is released, when the last handle made from it is freed. */
SEPTET_API void septet_close(SeptetStore *store);

/* The newest revision, which stays as it is whatever is written later. It holds up no writer. */
SEPTET_API SeptetSnapshot *septet_snapshot(SeptetStore *store, SeptetError **error);
SEPTET_API uint64_t septet_snapshot_revision(const SeptetSnapshot *snapshot);

/* Gives remembered prefix number `index`, from 0, or false past the last. The name has no colon.
 * Both texts last as long as the snapshot. */
SEPTET_API bool septet_snapshot_prefix(const SeptetSnapshot *snapshot, size_t index,
                                       SeptetText *name, SeptetText *iri);

SEPTET_API void septet_snapshot_free(SeptetSnapshot *snapshot);

/* Only the library makes these two. */
typedef struct SeptetIndexInfo {
    const char *key;      /* such as "SP" */
    const char *ordering; /* such as "spog" */
    uint64_t pages;
} SeptetIndexInfo;

typedef struct SeptetInfo {
    uint64_t triples; /* in all graphs, the default graph included */
    uint64_t graphs;  /* named ones */
    uint64_t terms;   /* in the dictionary */
    uint64_t revision;
    uint64_t segments;
    uint64_t bytes; /* on disk */
    uint64_t page_size;
    uint64_t format_version;
    size_t index_count;
    const SeptetIndexInfo *const *indexes;

    /* Of a cluster, as it was when it was opened, or else 0. Its sizes are those of one replica of
     * each shard, and a term counts once for each shard that has it. */
    uint64_t shards, replicas;
    uint64_t answering;   /* replicas */
    uint64_t node_calls;  /* that those were serving for others */
    uint64_t node_memory; /* the bytes that those calls held */
} SeptetInfo;

/* What it gives may outlive the snapshot. */
SEPTET_API SeptetInfo *septet_info(SeptetSnapshot *snapshot, SeptetError **error);
SEPTET_API void septet_info_free(SeptetInfo *info);

/* Since the store was opened. The caller sets `size`, and the library fills the rest. */
typedef struct SeptetCounters {
    size_t size;
    uint64_t hits, misses;   /* pages that the buffer pool had, and that it had to read */
    uint64_t written;        /* pages */
    uint64_t cached, frames; /* pages that the pool holds now, and that it can hold */
    uint64_t pinned;         /* holds on pages now */
    uint64_t waiting;        /* reads that now wait for a frame or for the disk */
} SeptetCounters;

SEPTET_API void septet_counters(SeptetStore *store, SeptetCounters *counters);

/* ---- Loading ------------------------------------------------------------------------------ */

/* Only the library makes one. */
typedef struct SeptetProgress {
    const char *phase;    /* a static word to show, such as "reading" */
    uint64_t done, total; /* of this phase, in a unit of its own; `total` is 0 if it is unknown */
    uint64_t statements;  /* read so far */
} SeptetProgress;

typedef enum {
    SEPTET_SKIPPED_STATEMENT = 1, /* under SEPTET_LOAD_SKIP_ERRORS */
    SEPTET_SKIPPED_FILE = 2       /* one in a folder or an archive that is plainly not RDF */
} SeptetNoticeKind;

/* Only the library makes one. Later versions may add kinds. */
typedef struct SeptetNotice {
    SeptetNoticeKind kind;
    const SeptetError *cause; /* why, and where */
    SeptetText statement;     /* the bytes that were skipped, which need not be UTF-8 */
} SeptetNotice;

enum {
    SEPTET_LOAD_SKIP_ERRORS = 1 << 0, /* drop bad statements, with a notice for each */
    SEPTET_LOAD_LENIENT = 1 << 1      /* keep ill-formed IRIs and language tags */
};

/* The callbacks are called one at a time, from any thread, and never after the load has returned.
 * What they are given lasts for the call. They may cancel, but must not write to the store. */
typedef struct SeptetLoadOptions {
    size_t size;
    uint64_t flags;       /* of SEPTET_LOAD_* */
    uint64_t format;      /* a SeptetFormat; by default it follows the name, else the content */
    const char *graph;    /* the IRI of the graph for statements that name none */
    const char *base;     /* for relative IRIs; by default the file's own */
    const char *encoding; /* such as "latin-1"; by default UTF-8, or UTF-16 by its mark */
    uint64_t memory;      /* bytes for the whole load; the default follows the machine */
    SeptetCancel *cancel;
    void (*progress)(void *context, const SeptetProgress *progress);
    void (*notice)(void *context, const SeptetNotice *notice);
    void *context;
} SeptetLoadOptions;

/* The caller sets `size`, and the library fills the rest. */
typedef struct SeptetLoadReport {
    size_t size;
    uint64_t statements; /* read, duplicates included */
    uint64_t added;      /* that the store did not hold */
    uint64_t skipped;
    uint64_t revision; /* the store's, afterwards */
} SeptetLoadReport;

/* Adds files, archives and folders to a store that is open for writing, as one revision: all of
 * them, synced, or nothing. The path "-" is standard input. `report` may be NULL. */
SEPTET_API bool septet_load(SeptetStore *store, const char *const *paths, size_t count,
                            const SeptetLoadOptions *options, SeptetLoadReport *report,
                            SeptetError **error);

/* Gives up to `size` bytes and returns how many: 0 at the end, or -1 with errno set. It may wait.
 * It is called from any thread, one call at a time, and never after the load has returned. */
typedef ptrdiff_t SeptetRead(void *source, void *into, size_t size);

/* The same for one stream, compressed or not. `name` stands in errors and may tell the format. */
SEPTET_API bool septet_load_stream(SeptetStore *store, const char *name, SeptetRead *read,
                                   void *source, const SeptetLoadOptions *options,
                                   SeptetLoadReport *report, SeptetError **error);

/* ---- Asking ------------------------------------------------------------------------------- */

/* The term stands for the variable wherever the query names it. Its layout is fixed. */
typedef struct SeptetParameter {
    const char *name; /* without "?" */
    SeptetTerm value;
} SeptetParameter;

enum {
    SEPTET_QUERY_UNION = 1 << 0,    /* the default graph is the union of all graphs */
    SEPTET_QUERY_PROFILE = 1 << 1,  /* time each node, for septet_answer_explain */
    SEPTET_UPDATE_COUNT = 1 << 2,   /* as SEPTET_TRANSACTION_COUNT, for septet_update */
    SEPTET_UPDATE_NO_FILES = 1 << 3 /* LOAD may read no file */
};

typedef struct SeptetQueryOptions {
    size_t size;
    uint64_t flags;           /* of SEPTET_QUERY_* and SEPTET_UPDATE_* */
    SeptetSnapshot *snapshot; /* what to read; by default the newest revision */
    double timeout;           /* seconds from the call to the answer's end; by default no limit */
    uint64_t memory;          /* bytes; the default follows the machine */
    SeptetCancel *cancel;

    /* For reading SPARQL. */
    const char *name; /* of the text, for errors */
    const char *base; /* for relative IRIs */

    /* For running SPARQL. If either list of graph IRIs has an entry, the two lists replace FROM
     * and FROM NAMED, as default-graph-uri and named-graph-uri do in the SPARQL protocol. */
    const SeptetParameter *parameters;
    size_t parameter_count;
    const char *const *default_graphs;
    size_t default_graph_count;
    const char *const *named_graphs;
    size_t named_graph_count;

    /* The hosts that SERVICE and LOAD may reach by HTTP, in a list that ends with NULL. An entry
     * is "HOST" for any port of it, "HOST:PORT", or "*" for every host. By default, none. */
    const char *const *remote_hosts;
} SeptetQueryOptions;

/* Plans a SPARQL query, which may use the store's prefixes without declaring them. It runs as its
 * answer is read. The answer needs neither the text nor the options afterwards, but for their
 * SeptetCancel: it has its own copy of the parameters, and its own hold on the snapshot. */
SEPTET_API SeptetAnswer *septet_query(SeptetStore *store, SeptetText text,
                                      const SeptetQueryOptions *options, SeptetError **error);

/* The same in two steps, for a query that is run many times. Preparing uses the options for
 * reading SPARQL and the snapshot's prefixes; each run uses all but those. */
SEPTET_API SeptetQuery *septet_prepare(SeptetStore *store, SeptetText text,
                                       const SeptetQueryOptions *options, SeptetError **error);
SEPTET_API SeptetAnswer *septet_run(SeptetQuery *query, const SeptetQueryOptions *options,
                                    SeptetError **error);
SEPTET_API void septet_query_free(SeptetQuery *query);

/* Syntax alone. `store` lends its prefixes, and may be NULL. */
SEPTET_API bool septet_check_query(SeptetStore *store, SeptetText text,
                                   const SeptetQueryOptions *options, SeptetError **error);
SEPTET_API bool septet_check_update(SeptetStore *store, SeptetText text,
                                    const SeptetQueryOptions *options, SeptetError **error);

/* For completion: SPARQL's keywords and functions as static strings, from 0 on, and then NULL. */
SEPTET_API const char *septet_keyword(size_t index);

/* A place that is left zero, or holds a variable, matches any term, and variables of one name match
 * the same term. A `graph` that is left zero is the default graph; a variable there matches every
 * graph, the default graph too. A blank node is the one that answers give that label. */
typedef struct SeptetPattern {
    size_t size;
    SeptetTerm subject, predicate, object, graph;
    SeptetTerm from, to; /* literals that bound the object's value, both inclusive */
    uint64_t offset;     /* matches to pass over */
    uint64_t limit;      /* the most to give; by default all */
} SeptetPattern;

/* The matches, as SEPTET_TRIPLES, or as SEPTET_QUADS if the graph is a variable. */
SEPTET_API SeptetAnswer *septet_match(SeptetStore *store, const SeptetPattern *pattern,
                                      const SeptetQueryOptions *options, SeptetError **error);

/* How many rows septet_match would give. */
SEPTET_API bool septet_count(SeptetStore *store, const SeptetPattern *pattern,
                             const SeptetQueryOptions *options, uint64_t *count,
                             SeptetError **error);

/* All statements as SEPTET_QUADS, graph by graph and subject by subject. If `graph` is not NULL,
 * that graph alone as SEPTET_TRIPLES; a term of kind SEPTET_NONE is the default graph. */
SEPTET_API SeptetAnswer *septet_dump(SeptetStore *store, const SeptetTerm *graph,
                                     const SeptetQueryOptions *options, SeptetError **error);

/* ---- Answers ------------------------------------------------------------------------------ */

/* An answer is read once, either as rows or as bytes. It is computed as it is read, a little ahead,
 * so a slow reader costs no memory. After a failure every later read fails the same way. */

typedef enum {
    SEPTET_ROWS = 1,    /* SELECT */
    SEPTET_BOOLEAN = 2, /* ASK: no columns, and one row for true or none for false */
    SEPTET_TRIPLES = 3, /* CONSTRUCT and DESCRIBE: the columns subject, predicate and object */
    SEPTET_QUADS = 4    /* those and graph */
} SeptetShape;

SEPTET_API SeptetShape septet_answer_shape(const SeptetAnswer *answer);
SEPTET_API size_t septet_answer_columns(const SeptetAnswer *answer);

/* A column's name, without "?". It lasts as long as the answer. NULL past the last column. */
SEPTET_API const char *septet_answer_name(const SeptetAnswer *answer, size_t column);

/* Points `*row` at one term for each column, or at NULL after the last row. The terms and their
 * text last until the next call on this answer. */
SEPTET_API bool septet_answer_next(SeptetAnswer *answer, const SeptetTerm **row,
                                   SeptetError **error);

enum {
    SEPTET_WRITE_GUARD_FORMULAS = 1 << 0, /* CSV: put ' before what a spreadsheet would run */
    SEPTET_WRITE_COLOR = 1 << 1           /* table: use a terminal's colours */
};

typedef struct SeptetWriteOptions {
    size_t size;
    uint64_t flags; /* of SEPTET_WRITE_* */
    uint64_t width; /* table: the columns to fit, by folding long cells; by default no limit */
    void (*progress)(void *context, const SeptetProgress *progress); /* in rows, for each chunk */
    void *context;
} SeptetWriteOptions;

/* Chooses the format, without which no bytes can be read or saved. Formats for rows take answers of
 * any shape. One without graph names takes SEPTET_QUADS only from a snapshot with no named graph.
 * The answer keeps `progress` and `context`, and calls them on the thread that reads it. */
SEPTET_API bool septet_answer_format(SeptetAnswer *answer, SeptetFormat format,
                                     const SeptetWriteOptions *options, SeptetError **error);

/* Gives the next bytes, which last until the next call on this answer; after the last, an empty
 * chunk. The first chunk comes only with the first rows or the end, so a query that fails before
 * them gives no byte. One that fails later never gets its closing bytes; in a format that has none,
 * a last chunk holds a line that no parser accepts, and the call after it fails. */
SEPTET_API bool septet_answer_read(SeptetAnswer *answer, SeptetText *chunk, SeptetError **error);

/* Reads all the bytes into a file, compressed if its name ends in .gz, .bz2, .xz or .zst. The file
 * appears, or replaces an old one, only when it is whole and synced. */
SEPTET_API bool septet_answer_save(SeptetAnswer *answer, const char *path, SeptetError **error);

/* Runs the answer to its end without turning it into text. */
SEPTET_API bool septet_answer_skip(SeptetAnswer *answer, SeptetError **error);

/* The number of rows given, written or skipped so far. */
SEPTET_API uint64_t septet_answer_rows(const SeptetAnswer *answer);

/* The plan, a line a node, with indexes and estimates. Once reading has begun, this ends the answer
 * and adds each node's real rows, time, pages and messages. The text lasts until the next call on
 * this answer. */
SEPTET_API bool septet_answer_explain(SeptetAnswer *answer, SeptetText *plan, SeptetError **error);

/* Stops the work, however far it has come. */
SEPTET_API void septet_answer_free(SeptetAnswer *answer);

/* ---- Writing ------------------------------------------------------------------------------ */

/* These need a store that is open for writing. Transactions take effect one after another: each
 * sees all that came before it, and nothing else is written while it is open. Readers never wait.
 * A write is blind unless it is asked what it changed: it does not look what the store holds. */

/* The caller sets `size`, and the library fills the rest. */
typedef struct SeptetCommitReport {
    size_t size;
    uint64_t revision;       /* the store's, afterwards */
    uint64_t added, removed; /* statements, on balance; 0 unless they were to be counted */
} SeptetCommitReport;

/* Runs a SPARQL Update request as one transaction: all of it, or nothing. The options are those of
 * a query, without a snapshot. The timeout covers the wait for other transactions. The lists of
 * graphs stand for using-graph-uri and using-named-graph-uri of the SPARQL protocol, so a request
 * with USING or WITH refuses them. `report` may be NULL. */
SEPTET_API bool septet_update(SeptetStore *store, SeptetText text,
                              const SeptetQueryOptions *options, SeptetCommitReport *report,
                              SeptetError **error);

enum {
    /* The commit looks up what was added and removed. If that is nothing, it makes no revision. */
    SEPTET_TRANSACTION_COUNT = 1 << 0
};

typedef struct SeptetTransactionOptions {
    size_t size;
    uint64_t flags; /* of SEPTET_TRANSACTION_* */
    double timeout; /* seconds from the call; past them, waits and long steps fail */
    SeptetCancel *cancel;
} SeptetTransactionOptions;

/* Waits until no other transaction is open. The thread that began that one is refused instead.
 *
 * A transaction may be of any size: what outgrows the write buffer goes to files. A call that is
 * refused for its arguments, and a failed update or load, leave it as it was. After any other
 * failure it can only be rolled back, whole or to a savepoint. */
SEPTET_API SeptetTransaction *
septet_begin(SeptetStore *store, const SeptetTransactionOptions *options, SeptetError **error);

/* Both end and free the transaction, even when the commit fails. `report` may be NULL. */
SEPTET_API bool septet_commit(SeptetTransaction *transaction, SeptetCommitReport *report,
                              SeptetError **error);
SEPTET_API void septet_roll_back(SeptetTransaction *transaction);

/* A `graph` that is left zero is the default graph. A blank node is the one that answers give that
 * label, or a new one if there is none. Its layout is fixed. */
typedef struct SeptetQuad {
    SeptetTerm subject, predicate, object, graph;
} SeptetQuad;

/* With `changed` NULL the write is blind, and fastest. Otherwise it is checked, and gives the
 * number of statements that it did add or remove. IRIs must be absolute and well-formed. */
SEPTET_API bool septet_insert(SeptetTransaction *transaction, const SeptetQuad *quads, size_t count,
                              uint64_t *changed, SeptetError **error);
SEPTET_API bool septet_delete(SeptetTransaction *transaction, const SeptetQuad *quads, size_t count,
                              uint64_t *changed, SeptetError **error);

/* Deletes all statements of a graph. A term of kind SEPTET_NONE is the default graph, and NULL is
 * every graph. */
SEPTET_API bool septet_clear(SeptetTransaction *transaction, const SeptetTerm *graph,
                             SeptetError **error);

/* As septet_update, septet_load and septet_load_stream, but as a part of the transaction. */
SEPTET_API bool septet_transaction_update(SeptetTransaction *transaction, SeptetText text,
                                          const SeptetQueryOptions *options, SeptetError **error);
SEPTET_API bool septet_transaction_load(SeptetTransaction *transaction, const char *const *paths,
                                        size_t count, const SeptetLoadOptions *options,
                                        SeptetLoadReport *report, SeptetError **error);
SEPTET_API bool septet_transaction_load_stream(SeptetTransaction *transaction, const char *name,
                                               SeptetRead *read, void *source,
                                               const SeptetLoadOptions *options,
                                               SeptetLoadReport *report, SeptetError **error);

/* The store with the transaction's writes so far and none that follow, for the options of a query.
 * So a program may write while it reads an answer. It may outlive the transaction. */
SEPTET_API SeptetSnapshot *septet_transaction_snapshot(SeptetTransaction *transaction,
                                                       SeptetError **error);

/* Savepoints nest. Each of the last two calls ends the innermost one: the first keeps what was
 * written since, and the second undoes it. A commit keeps the writes of those that are left. */
SEPTET_API bool septet_savepoint(SeptetTransaction *transaction, SeptetError **error);
SEPTET_API bool septet_savepoint_release(SeptetTransaction *transaction, SeptetError **error);
SEPTET_API bool septet_savepoint_roll_back(SeptetTransaction *transaction, SeptetError **error);

/* Returns when every commit so far is synced. Only SEPTET_RELAXED has need of it. */
SEPTET_API bool septet_flush(SeptetStore *store, SeptetError **error);

/* Returns when every commit so far has gone from the log into the indexes. That also happens
 * unasked, when the write buffer fills and when the store is idle. */
SEPTET_API bool septet_checkpoint(SeptetStore *store, SeptetError **error);

/* ---- History ------------------------------------------------------------------------------ */

/* Every load and every commit is a revision. A store keeps the latest ones, and those with a tag;
 * docs/history.md has the rule. Where a revision is a string, it is a number or a tag. */

/* Only the library makes these two. */
typedef struct SeptetRevision {
    uint64_t number;
    double time;             /* of the commit, in seconds since 1970 */
    uint64_t triples;        /* in all graphs */
    uint64_t added, removed; /* against the revision before */
    size_t tag_count;
    const char *const *tags;
} SeptetRevision;

typedef struct SeptetHistory {
    size_t count;
    const SeptetRevision *const *revisions; /* the newest first */
} SeptetHistory;

/* Lists the revisions that can be read. The list may outlive the store. */
SEPTET_API SeptetHistory *septet_history(SeptetStore *store, SeptetError **error);
SEPTET_API void septet_history_free(SeptetHistory *history);

/* As septet_snapshot, for any revision that is kept; NULL is the newest. One that is gone, or never
 * was, gives SEPTET_MISSING. The snapshot stays readable when the store lets the revision go. */
SEPTET_API SeptetSnapshot *septet_snapshot_at(SeptetStore *store, const char *revision,
                                              SeptetError **error);

/* Keeps a revision, or the newest for NULL, until its tag is deleted. A name starts with a letter,
 * and goes on with letters, digits, "_", "-" and ".". `number`, if not NULL, gets the revision's.
 * These two, septet_revert and septet_compact need a store that is open for writing. */
SEPTET_API bool septet_tag(SeptetStore *store, const char *name, const char *revision,
                           uint64_t *number, SeptetError **error);
SEPTET_API bool septet_tag_delete(SeptetStore *store, const char *name, SeptetError **error);

enum {
    /* For septet_repair: give up the commits from a damaged place in the log on, and old revisions
     * that cannot be mended. */
    SEPTET_REPAIR_DISCARD = 1 << 0
};

/* For the long jobs that follow. The callbacks are called as those of a load are. */
typedef struct SeptetCareOptions {
    size_t size;
    uint64_t flags;  /* of SEPTET_REPAIR_* */
    uint64_t memory; /* bytes; the default follows the machine */
    SeptetCancel *cancel;
    void (*progress)(void *context, const SeptetProgress *progress);
    void (*damage)(void *context, const SeptetError *damage); /* found, or not mended */
    void (*mended)(void *context, const char *what);
    void *context;
} SeptetCareOptions;

/* Takes the next bytes, which last for the call. To return false is to end the work with
 * SEPTET_CANCELLED. It is called as the callbacks of a load are. */
typedef bool SeptetWrite(void *sink, SeptetText chunk);

/* Writes the net change between two revisions as RDF Patch: a line "D" for each statement that
 * only `from` holds, and "A" for each that only `to` does. NULL is the newest. A patch that a
 * failure cuts short ends with a line that no parser accepts. */
SEPTET_API bool septet_diff(SeptetStore *store, const char *from, const char *to,
                            SeptetWrite *write, void *sink, const SeptetCareOptions *options,
                            SeptetError **error);

/* Commits a new revision with the statements of an old one, unless the store holds just those.
 * `report` may be NULL. */
SEPTET_API bool septet_revert(SeptetStore *store, const char *revision,
                              const SeptetCareOptions *options, SeptetCommitReport *report,
                              SeptetError **error);

/* ---- Care --------------------------------------------------------------------------------- */

/* The caller sets `size`, and the library fills the rest. */
typedef struct SeptetCareReport {
    size_t size;
    uint64_t revision;
    uint64_t bytes_before, bytes; /* of the store's folder; after a backup, `bytes` is the copy's */
    uint64_t files, pages;        /* that were checked */
    uint64_t damaged, mended;     /* as many as the callbacks were told of */
} SeptetCareReport;

/* In all of these `report` may be NULL. It is filled after a failure too. */

/* Merges all segments, and gives back the space of deleted statements, of unused terms, and of old
 * revisions without a tag. Readers go on meanwhile; other writes wait. */
SEPTET_API bool septet_compact(SeptetStore *store, const SeptetCareOptions *options,
                               SeptetCareReport *report, SeptetError **error);

/* Copies the newest revision to a new store at `path`, while writes go on. The copy is checked as
 * it is made, and is a store only once it is whole and synced. `store` may be open for reading. */
SEPTET_API bool septet_backup(SeptetStore *store, const char *path,
                              const SeptetCareOptions *options, SeptetCareReport *report,
                              SeptetError **error);

/* These two take a path, since a damaged store may not open. Of `open`, which may be NULL, they use
 * `cache` and `threads`. Both fail with SEPTET_DAMAGED if any damage is left. */

/* Reads and checks all that the kept revisions need. It writes nothing, and writes may go on. */
SEPTET_API bool septet_verify(const char *path, const SeptetOpenOptions *open,
                              const SeptetCareOptions *options, SeptetCareReport *report,
                              SeptetError **error);

/* Rebuilds damaged indexes from the sound ones. It needs to be the store's one writer. */
SEPTET_API bool septet_repair(const char *path, const SeptetOpenOptions *open,
                              const SeptetCareOptions *options, SeptetCareReport *report,
                              SeptetError **error);

/* ---- Clusters ----------------------------------------------------------------------------- */

/* Whether septet_open takes the path for a cluster, which is asked as a store is. A cluster file
 * ends in ".cluster", is no folder, and cannot be written to. The address of a live cluster is
 * etcd://HOST:PORT[,HOST:PORT...]/NAME, and septet_backup and all of Loading and Writing but
 * septet_checkpoint work on it too. docs/cluster.md has its options, and what is promised. */
SEPTET_API bool septet_is_cluster(const char *path);

#define SEPTET_ALL_SHARDS UINT64_MAX

/* As septet_load, into the stores shard-0, shard-1... of `folder`, which are made if they are
 * absent: into all `shards` of them, or into number `shard` alone. Of `open`, which may be NULL, it
 * uses `cache` and `threads`. Each shard's load is all or nothing. */
SEPTET_API bool septet_load_shards(const char *folder, uint64_t shard, uint64_t shards,
                                   const char *const *paths, size_t count,
                                   const SeptetOpenOptions *open, const SeptetLoadOptions *options,
                                   SeptetLoadReport *report, SeptetError **error);

/* Writes the keys for a cluster's nodes and clients into a folder. */
SEPTET_API bool septet_keygen(const char *folder, SeptetError **error);

/* Serves one shard, on threads of its own. */
typedef struct SeptetNode SeptetNode;

enum {
    SEPTET_NODE_TRUSTED_NETWORK = 1 << 0 /* listen beyond loopback even without keys */
};

typedef struct SeptetNodeOptions {
    size_t size;
    uint64_t flags;   /* of SEPTET_NODE_* */
    const char *keys; /* their folder */
    double patience;  /* seconds after which a silent client is gone; by default 3 */
    uint64_t memory;  /* bytes for all queries together; the default follows the machine */

    /* For septet_node_join. The node keeps the callback and its context until it is stopped, and
     * makes one call at a time, from any thread. The message lasts for the call. */
    const char *advertise; /* tcp://HOST:PORT where others reach it, if not where it listens */
    void (*notice)(void *context, const char *message); /* when its health changes */
    void *context;
} SeptetNodeOptions;

/* `address` is tcp://HOST:PORT. With the port 0 the system picks one. */
SEPTET_API SeptetNode *septet_node_start(SeptetStore *store, const char *address,
                                         const SeptetNodeOptions *options, SeptetError **error);

/* Serves the folder `path` as a replica of a shard in a live cluster. The folder may be absent or
 * empty, a replica already, or a shard from a load or a backup. The node then heals by itself. Of
 * `open`, which may be NULL, it uses `cache`, `threads` and `write_buffer`. */
SEPTET_API SeptetNode *septet_node_join(const char *path, const char *address, const char *cluster,
                                        uint64_t shard, const SeptetOpenOptions *open,
                                        const SeptetNodeOptions *options, SeptetError **error);

/* Fails once a node has stopped by itself: it was retired, or its store has failed. */
SEPTET_API bool septet_node_check(const SeptetNode *node, SeptetError **error);

/* Where it is reached. The text lasts as long as the node. */
SEPTET_API const char *septet_node_address(const SeptetNode *node);

/* Ends the queries that it is serving, and frees it. */
SEPTET_API void septet_node_stop(SeptetNode *node);

typedef struct SeptetClusterOptions {
    size_t size;
    uint64_t flags;  /* there is none yet */
    double patience; /* as for septet_open */
    uint64_t copies; /* for a new one: the replicas that a write needs on each shard; by default
                      * two, or one where the shard has only one */
} SeptetClusterOptions;

/* Makes a live cluster, without nodes. It fails if there is one of that name. */
SEPTET_API bool septet_cluster_init(const char *cluster, uint64_t shards,
                                    const SeptetClusterOptions *options, SeptetError **error);

/* Takes a replica out, by its address, unless it is the last to hold its shard. Its node stops. */
SEPTET_API bool septet_cluster_retire(const char *cluster, const char *replica,
                                      const SeptetClusterOptions *options, SeptetError **error);

#define SEPTET_UNKNOWN_REVISION UINT64_MAX

/* Only the library makes these three. A string that does not apply is empty. */
typedef struct SeptetReplicaStatus {
    const char *address, *folder;
    const char *health;  /* "current", "behind", "copying", "faulty" or "down" */
    const char *trouble; /* what keeps it from healing */
    uint64_t revision;   /* of its shard, or SEPTET_UNKNOWN_REVISION */
} SeptetReplicaStatus;

typedef struct SeptetShardStatus {
    uint64_t revision; /* its own: each write that touches it makes the next */
    uint64_t copies;   /* that a write needs now */
    size_t replica_count;
    const SeptetReplicaStatus *const *replicas;
} SeptetShardStatus;

typedef struct SeptetClusterStatus {
    uint64_t revision;
    const char *writer; /* who has the lease */
    size_t shard_count;
    const SeptetShardStatus *const *shards;
} SeptetClusterStatus;

/* What etcd knows. It asks no node. */
SEPTET_API SeptetClusterStatus *septet_cluster_status(const char *cluster,
                                                      const SeptetClusterOptions *options,
                                                      SeptetError **error);
SEPTET_API void septet_cluster_status_free(SeptetClusterStatus *status);

#ifdef __cplusplus
}
#endif

#endif
