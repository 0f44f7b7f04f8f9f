/* Every way to load, from a caller's options to the bulk loader's. */
#include "store/load/load.h"

#include <errno.h>
#include <limits.h>

#include "lib/format.h"
#include "lib/transaction.h"
#include "store/load/shards.h"

typedef struct {
    const char *name;
    SeptetRead *read;
    void *source;
} CallerStream;

static void on_progress(void *context, const LoadProgress *progress)
{
    static const char *const phases[] = {[LOAD_READING] = "reading",
                                         [LOAD_INDEXING] = "indexing",
                                         [LOAD_MERGING] = "merging",
                                         [LOAD_SYNCING] = "syncing"};
    const SeptetLoadOptions *options = context;
    options->progress(options->context, &(SeptetProgress){phases[progress->phase], progress->done,
                                                          progress->total, progress->statements});
}

static void tell(const SeptetLoadOptions *options, SeptetNoticeKind kind, const Error *why,
                 Span statement)
{
    SeptetError cause = error_view(why);
    options->notice(options->context, &(SeptetNotice){kind, &cause, text_of_span(statement)});
}

static void on_skipped_file(void *context, const char *message)
{
    Error why;
    error_set(&why, STATUS_BAD_INPUT, "%s", message);
    tell(context, SEPTET_SKIPPED_FILE, &why, (Span){0});
}

static bool on_skipped_statement(void *context, const Error *why, Span statement, Error *error)
{
    const SeptetLoadOptions *options = context;
    tell(options, SEPTET_SKIPPED_STATEMENT, why, statement);
    return !options->cancel || cancel_check(&options->cancel->cancel, error);
}

/* No IRI holds angle brackets, so a pair of them can only be meant as quotes. */
static Span without_brackets(const char *iri)
{
    Span text = span_of(iri);
    bool bracketed = span_starts_with(text, SPAN("<")) && span_ends_with(text, SPAN(">"));
    return bracketed ? (Span){text.data + 1, text.size - 2} : text;
}

static bool translate(SeptetLoadOptions *options, LoadOptions *own, Error *error)
{
    *own = (LoadOptions){
        .format = format_as_rdf(options->format),
        .base = without_brackets(options->base),
        .graph = without_brackets(options->graph),
        .skip_errors = options->flags & SEPTET_LOAD_SKIP_ERRORS,
        .lenient = options->flags & SEPTET_LOAD_LENIENT,
        .memory = options->memory,
        .cancel = options->cancel ? &options->cancel->cancel : NULL,
        .progress = options->progress ? on_progress : NULL,
        .notice = options->notice ? on_skipped_file : NULL,
        .skipped = options->notice ? on_skipped_statement : NULL,
        .context = options,
    };
    if (options->format && !own->format) {
        error_set(error, STATUS_BAD_USAGE, "that is no format of RDF, so it cannot be loaded");
        error_hint(error, "the formats are ntriples, nquads, turtle, trig, rdfxml and rdfa");
        return false;
    }
    return flags_check(options->flags, SEPTET_LOAD_SKIP_ERRORS | SEPTET_LOAD_LENIENT, error) &&
           (!options->encoding ||
            encoding_by_name(span_of(options->encoding), &own->encoding, error));
}

/* The transaction if there is one, else the shards, else the store. */
typedef struct {
    SeptetStore *store;
    SeptetTransaction *transaction;
    const ShardTargets *shards;
} Target;

static bool load(Target target, const InputSource *sources, size_t count,
                 const SeptetLoadOptions *given, SeptetLoadReport *report, Error *error)
{
    SeptetLoadOptions options;
    LoadOptions own;
    LoadReport done;
    SeptetTransaction *into = target.transaction;
    if (!options_import(&options, sizeof options, given, error) ||
        !translate(&options, &own, error))
        return false;
    if (into && !own.cancel)
        own.cancel = &into->cancel;
    if (!report_check(report, error) ||
        !(into            ? transaction_load(into->transaction, sources, count, &own, &done, error)
          : target.shards ? shards_load(target.shards, sources, count, &own, &done, error)
                          : store_load(target.store->store, sources, count, &own, &done, error)))
        return false;
    if (report) {
        SeptetLoadReport whole = {report->size, done.statements, done.added, done.skipped,
                                  done.revision};
        memcpy(report, &whole, MIN(report->size, sizeof whole));
    }
    return true;
}

static bool load_paths(Target target, const char *const *paths, size_t count,
                       const SeptetLoadOptions *options, SeptetLoadReport *report,
                       SeptetError **error)
{
    Error cause;
    InputSource *sources = memory_zeroed(NULL, count, sizeof *sources, &cause);
    for (size_t i = 0; sources && i < count; i++)
        sources[i].path = paths[i];
    bool loaded = sources && load(target, sources, count, options, report, &cause);
    memory_free(sources);
    return loaded || give_error(&cause, error);
}

bool septet_load(SeptetStore *store, const char *const *paths, size_t count,
                 const SeptetLoadOptions *options, SeptetLoadReport *report, SeptetError **error)
{
    return load_paths((Target){store}, paths, count, options, report, error);
}

bool septet_transaction_load(SeptetTransaction *transaction, const char *const *paths, size_t count,
                             const SeptetLoadOptions *options, SeptetLoadReport *report,
                             SeptetError **error)
{
    return load_paths((Target){.transaction = transaction}, paths, count, options, report, error);
}

bool septet_load_shards(const char *folder, uint64_t shard, uint64_t shards,
                        const char *const *paths, size_t count, const SeptetOpenOptions *open,
                        const SeptetLoadOptions *options, SeptetLoadReport *report,
                        SeptetError **error)
{
    Error cause;
    SeptetOpenOptions own;
    if (!options_import(&own, sizeof own, open, &cause))
        return give_error(&cause, error);
    bool all = shard == SEPTET_ALL_SHARDS;
    StoreOptions store = {.cache = own.cache, .threads = (unsigned)MIN(own.threads, UINT_MAX)};
    ShardTargets targets = {folder ? folder : "", store, shards, all ? 0 : shard,
                            all ? shards : shard + 1};
    return load_paths((Target){.shards = &targets}, paths, count, options, report, error);
}

static bool read_stream(void *context, void *into, size_t size, size_t *got, Error *error)
{
    const CallerStream *stream = context;
    ptrdiff_t done = stream->read(stream->source, into, size);
    if (done < 0)
        return fail_errno(error, errno, "cannot read %s", stream->name);
    *got = (size_t)done;
    return *got <= size ||
           fail(error, STATUS_BAD_USAGE, "the read function gave more than it was asked for");
}

static bool load_stream(SeptetStore *store, SeptetTransaction *into, const char *name,
                        SeptetRead *read, void *source, const SeptetLoadOptions *options,
                        SeptetLoadReport *report, SeptetError **error)
{
    Error cause;
    CallerStream stream = {name ? name : "the stream", read, source};
    InputSource input = {.path = name, .read = read_stream, .context = &stream};
    return load((Target){store, into}, &input, 1, options, report, &cause) ||
           give_error(&cause, error);
}

bool septet_load_stream(SeptetStore *store, const char *name, SeptetRead *read, void *source,
                        const SeptetLoadOptions *options, SeptetLoadReport *report,
                        SeptetError **error)
{
    return load_stream(store, NULL, name, read, source, options, report, error);
}

bool septet_transaction_load_stream(SeptetTransaction *transaction, const char *name,
                                    SeptetRead *read, void *source,
                                    const SeptetLoadOptions *options, SeptetLoadReport *report,
                                    SeptetError **error)
{
    return load_stream(transaction->owner, transaction, name, read, source, options, report, error);
}
