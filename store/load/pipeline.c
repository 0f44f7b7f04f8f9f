#include "store/load/pipeline.h"

#include <stdio.h>

#include "actor/crew.h"
#include "base/thread.h"
#include "rdf/input/xml.h"
#include "rdf/syntax/cutter.h"
#include "rdf/syntax/parser.h"
#include "store/load/hands.h"
#include "store/load/share.h"

enum {
    LARGEST_CHUNK = 256 * KIB, /* text, keys and mentions fit a core's own cache together */
    PARCELS_EACH = 3,          /* for each thread */
    PIPELINE_SHARE = 8,        /* of the memory */
    PIECE_CHUNKS = 6,          /* a piece of so many times a chunk's size is full */
    PARCEL_CHUNKS = 16,        /* with its text and its spare room, it then takes so many */
    HUGE_COPIES = 4,           /* of a huge statement: as text, unescaped, as a key, as a term */
};

typedef struct Pipeline Pipeline;

/* A chunk of text and what becomes of it. */
typedef struct Parcel {
    struct Parcel *next; /* in the queue, or among the idle */
    Pipeline *pipeline;
    Buffer text;
    Chunk chunk;
    bool has_chunk;
    Piece piece;
    Share share;
    Hands hands; /* with a dealer, in the place of the piece's rows */
    Preparation preparation;
    bool ready;
    Error error; /* its status is STATUS_OK while all is well */
    char file[sizeof((Error *)NULL)->file];
} Parcel;

struct Pipeline {
    const LoadOptions *options;
    Collector *collector;
    Meter *meter;
    Budget *budget;
    size_t chunk_size;

    pthread_mutex_t reading; /* over these */
    Input *input;
    const InputDocument *document; /* NULL between documents */
    uint64_t documents;
    Cutter cutter;
    Buffer rest; /* what was read of the document and is in no chunk yet */

    pthread_mutex_t mutex; /* over these */
    pthread_cond_t moved;
    Parcel *idle, *first, *last;
    bool closed;     /* no more is to be read */
    bool collecting; /* a thread is taking ready parcels off the queue */
    Error error;     /* the first, if its status is not STATUS_OK */

    uint64_t skipped; /* belongs to whoever collects */
};

static size_t chunk_size(size_t memory, unsigned threads)
{
    size_t affordable = memory / PIPELINE_SHARE / threads / PARCELS_EACH / PARCEL_CHUNKS;
    return MIN(affordable, (size_t)LARGEST_CHUNK);
}

size_t pipeline_memory(size_t memory, unsigned threads)
{
    return chunk_size(memory, threads) * threads * PARCELS_EACH * PARCEL_CHUNKS;
}

/* Collecting: only for the parcel that is first in the queue. */

static bool tell_skips(Parcel *parcel, Error *error)
{
    Piece *piece = &parcel->piece;
    for (size_t i = 0; i < piece->skips.count; i++) {
        Skip *skip = &piece->skips.items[i];
        Span text = {piece->keys.data + skip->at, skip->size};
        error_in_file(&skip->why, parcel->file);
        if (!meter_skipped(parcel->pipeline->meter, &skip->why, text, error))
            return false;
        parcel->pipeline->skipped++;
    }
    return true;
}

static bool collect(Parcel *parcel, Error *error)
{
    Pipeline *pipeline = parcel->pipeline;
    Piece *piece = &parcel->piece;
    if (!tell_skips(parcel, error))
        return false;
    if (parcel->error.status != STATUS_OK) {
        *error = parcel->error;
        return false;
    }
    size_t statements = piece->rows.count + parcel->hands.statements;
    if (!cancel_check(pipeline->options->cancel, error) ||
        !(pipeline->collector
              ? change_add_prefixes(pipeline->collector->change, &piece->prefixes, error) &&
                    collector_add(pipeline->collector, piece, parcel->preparation, error)
              : hands_deal(&parcel->hands, piece, error)))
        return false;
    atomic_fetch_add(&pipeline->meter->statements, statements);
    if (piece_size(piece) > 2 * PIECE_CHUNKS * pipeline->chunk_size)
        piece_free(piece);
    piece_clear(piece);
    return true;
}

/* The queue */

static bool has_failed(const Pipeline *pipeline)
{
    return pipeline->error.status != STATUS_OK;
}

/* Waits for an idle parcel and puts it last in the queue, or gives NULL if there is no more to do.
 * The caller holds `reading`, so the queue is in the order of the input. */
static Parcel *enqueue(Pipeline *pipeline)
{
    pthread_mutex_lock(&pipeline->mutex);
    while (!pipeline->idle && !pipeline->closed)
        pthread_cond_wait(&pipeline->moved, &pipeline->mutex);
    Parcel *parcel = pipeline->closed ? NULL : pipeline->idle;
    if (parcel) {
        pipeline->idle = parcel->next;
        parcel->next = NULL;
        parcel->ready = false;
        *(pipeline->first ? &pipeline->last->next : &pipeline->first) = parcel;
        pipeline->last = parcel;
    }
    pthread_mutex_unlock(&pipeline->mutex);
    return parcel;
}

static void close_queue(Pipeline *pipeline)
{
    pthread_mutex_lock(&pipeline->mutex);
    pipeline->closed = true;
    pthread_cond_broadcast(&pipeline->moved);
    pthread_mutex_unlock(&pipeline->mutex);
}

/* Says that a parcel is ready, and collects all that are ready at the front of the queue. */
static void deliver(Pipeline *pipeline, Parcel *parcel)
{
    pthread_mutex_lock(&pipeline->mutex);
    parcel->ready = true;
    while (!pipeline->collecting && !has_failed(pipeline) && (parcel = pipeline->first) &&
           parcel->ready) {
        pipeline->collecting = true;
        pthread_mutex_unlock(&pipeline->mutex);
        Error error;
        bool ok = collect(parcel, &error);
        pthread_mutex_lock(&pipeline->mutex);
        if (!ok) {
            pipeline->error = error;
            pipeline->closed = true;
        }
        pipeline->collecting = false;
        pipeline->first = parcel->next;
        parcel->next = pipeline->idle;
        pipeline->idle = parcel;
        pthread_cond_broadcast(&pipeline->moved);
    }
    pthread_mutex_unlock(&pipeline->mutex);
}

/* Waits until a parcel that is not ready is the first. Nobody else collects from then on. */
static bool await_turn(Parcel *parcel, Error *error)
{
    Pipeline *pipeline = parcel->pipeline;
    pthread_mutex_lock(&pipeline->mutex);
    while (pipeline->first != parcel && !has_failed(pipeline))
        pthread_cond_wait(&pipeline->moved, &pipeline->mutex);
    bool ok = !has_failed(pipeline);
    if (!ok)
        *error = pipeline->error;
    pthread_mutex_unlock(&pipeline->mutex);
    return ok;
}

/* Parsing */

static void prepare(Parcel *parcel)
{
    if (parcel->pipeline->collector)
        parcel->preparation = collector_prepare(parcel->pipeline->collector, &parcel->piece);
}

/* A short text can stand for many statements, and an XML document is not cut at all. */
static bool drain_if_full(Parcel *parcel, Error *error)
{
    Pipeline *pipeline = parcel->pipeline;
    if (LIKELY(piece_size(&parcel->piece) + parcel->hands.size <
               PIECE_CHUNKS * pipeline->chunk_size))
        return true;
    prepare(parcel);
    if (await_turn(parcel, error) && collect(parcel, error))
        return true;
    piece_clear(&parcel->piece);
    return false;
}

static bool take_statement(void *context, const Statement *statement, Error *error)
{
    Parcel *parcel = context;
    return (parcel->share.shard    ? share_offer(&parcel->share, &parcel->piece, statement, error)
            : parcel->hands.dealer ? hands_add(&parcel->hands, &parcel->piece, statement, error)
                                   : piece_add(&parcel->piece, statement, error)) &&
           drain_if_full(parcel, error);
}

static bool take_prefix(void *context, Span name, Span iri, Error *error)
{
    Parcel *parcel = context;
    return prefixes_set(&parcel->piece.prefixes, name, iri, error);
}

static bool take_skipped(void *context, Span text, const Error *why, Error *error)
{
    Parcel *parcel = context;
    return piece_skip(&parcel->piece, text, why, error) && drain_if_full(parcel, error);
}

static bool make_room(void *context, size_t size, Error *error)
{
    Parcel *parcel = context;
    return size <= HUGE_COPIES * 2 * parcel->pipeline->chunk_size || !parcel->pipeline->collector ||
           (await_turn(parcel, error) &&
            collector_make_room(parcel->pipeline->collector, size, error));
}

static StatementSink sink_of(Parcel *parcel)
{
    return (StatementSink){parcel, take_statement, take_prefix, take_skipped, make_room};
}

static bool parse(Parcel *parcel, Error *error)
{
    StatementSink sink = sink_of(parcel);
    bool ok = parse_chunk(&parcel->chunk, &sink, error);
    chunk_free(&parcel->chunk);
    parcel->has_chunk = false;
    if (parcel->text.size > 4 * parcel->pipeline->chunk_size)
        buffer_free(&parcel->text);
    return ok;
}

/* Reading: only for the holder of `reading`. */

static bool read_more(Pipeline *pipeline, Parcel *parcel, size_t size, bool *last, Error *error)
{
    Buffer *text = &parcel->text;
    if (size > 2 * pipeline->chunk_size &&
        !make_room(parcel, HUGE_COPIES * (text->size + size), error))
        return false;
    size_t got;
    char *room = buffer_reserve(text, size);
    if (!buffer_check(text, error) || !input_read(pipeline->input, room, size, &got, error))
        return false;
    text->size += got;
    *last = got < size;
    return true;
}

static bool read_chunk(Pipeline *pipeline, Parcel *parcel, Error *error)
{
    Buffer *text = &parcel->text, *rest = &pipeline->rest;
    text->size = 0;
    buffer_append(text, buffer_span(rest));
    bool last = false;
    for (size_t size = pipeline->chunk_size; !parcel->has_chunk; size = text->size) {
        if (!read_more(pipeline, parcel, size, &last, error) ||
            !cutter_cut(&pipeline->cutter, buffer_span(text), last, &parcel->chunk, error))
            return false;
        parcel->has_chunk = last || parcel->chunk.text.size;
        if (!parcel->has_chunk)
            chunk_free(&parcel->chunk);
    }
    if (rest->capacity > 4 * pipeline->chunk_size)
        buffer_free(rest);
    rest->size = 0;
    buffer_append(rest, span_after(buffer_span(text), parcel->chunk.text.size));
    if (last) {
        cutter_free(&pipeline->cutter);
        pipeline->document = NULL;
    }
    return buffer_check(rest, error);
}

/* Reads the next chunk, or all of an XML document, or finds that the input has ended. */
static bool fill(Pipeline *pipeline, Parcel *parcel, Error *error)
{
    bool begins = !pipeline->document;
    parcel->file[0] = '\0';
    if (begins && !input_next(pipeline->input, &pipeline->document, error))
        return false;
    const InputDocument *document = pipeline->document;
    if (!document) {
        close_queue(pipeline);
        return true;
    }
    pipeline->documents += begins;
    parcel->piece.document = pipeline->documents;
    snprintf(parcel->file, sizeof parcel->file, "%s", document->name);

    ParseOptions options = {document->format, document->base, pipeline->options->skip_errors,
                            pipeline->options->lenient, pipeline->budget};
    if (format_info(document->format)->turtle_family)
        return (!begins || cutter_init(&pipeline->cutter, &options, error)) &&
               read_chunk(pipeline, parcel, error);
    StatementSink sink = sink_of(parcel);
    pipeline->document = NULL;
    return xml_parse(pipeline->input, document, &options, &sink, error);
}

/* The threads */

static void note_failure(Parcel *parcel, const Error *error)
{
    parcel->error = *error;
    if (error->line && !error->file[0])
        error_in_file(&parcel->error, parcel->file);
    close_queue(parcel->pipeline);
}

static bool work(void *context, size_t thread, Error *error)
{
    (void)thread;
    Pipeline *pipeline = context;
    for (;;) {
        thread_lock_soon(&pipeline->reading);
        Parcel *parcel = enqueue(pipeline);
        bool ok = !parcel || fill(pipeline, parcel, error);
        if (!ok)
            note_failure(parcel, error);
        pthread_mutex_unlock(&pipeline->reading);
        if (!parcel)
            return true;
        if (ok && parcel->has_chunk && !parse(parcel, error))
            note_failure(parcel, error);
        if (parcel->error.status == STATUS_OK)
            prepare(parcel);
        deliver(pipeline, parcel);
    }
}

static void free_pipeline(Pipeline *pipeline, Parcel *parcels, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        buffer_free(&parcels[i].text);
        chunk_free(&parcels[i].chunk);
        piece_free(&parcels[i].piece);
        arena_free(&parcels[i].share.labels);
        hands_free(&parcels[i].hands);
    }
    memory_free(parcels);
    cutter_free(&pipeline->cutter);
    buffer_free(&pipeline->rest);
    pthread_mutex_destroy(&pipeline->reading);
    pthread_mutex_destroy(&pipeline->mutex);
    pthread_cond_destroy(&pipeline->moved);
}

bool pipeline_run(Input *input, const PipelinePlan *plan, Meter *meter, LoadReport *report,
                  Error *error)
{
    Collector *collector = plan->collector;
    Budget *budget = plan->budget;
    unsigned threads = plan->threads;
    size_t count = (size_t)threads * PARCELS_EACH;
    Parcel *parcels = memory_zeroed(budget, count, sizeof *parcels, error);
    if (!parcels)
        return false;
    Pipeline pipeline = {.options = meter->options,
                         .collector = collector,
                         .meter = meter,
                         .budget = budget,
                         .chunk_size = chunk_size(budget->limit, threads),
                         .reading = PTHREAD_MUTEX_INITIALIZER,
                         .input = input,
                         .rest.budget = budget,
                         .mutex = PTHREAD_MUTEX_INITIALIZER,
                         .moved = PTHREAD_COND_INITIALIZER};
    Span graph = pipeline.options->graph;
    Shard *shard = collector && pipeline.options->shards ? change_shard(collector->change) : NULL;
    for (Parcel *parcel = parcels; parcel < parcels + count; parcel++) {
        piece_init(&parcel->piece, graph.size ? term_iri(graph) : (Term){0}, budget);
        parcel->piece.keeps_labels = shard || pipeline.options->dealt;
        parcel->hands = (Hands){plan->dealer, .labels.budget = budget};
        parcel->share = (Share){shard, .labels.budget = budget};
        parcel->pipeline = &pipeline;
        parcel->text.budget = budget;
        parcel->next = pipeline.idle;
        pipeline.idle = parcel;
    }
    crew_run(threads, threads, work, &pipeline, error);
    for (size_t i = 0; shard && i < count; i++)
        shard->data_set += parcels[i].share.digest;
    report->documents = pipeline.documents;
    report->skipped = pipeline.skipped;
    bool ok = !has_failed(&pipeline);
    if (!ok)
        *error = pipeline.error;
    free_pipeline(&pipeline, parcels, count);
    return ok;
}
