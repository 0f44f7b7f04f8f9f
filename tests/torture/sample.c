#include "tests/torture/sample.h"

#include <stdio.h>
#include <unistd.h>
#include <zstd.h>

#include "base/hash.h"
#include "tests/support/test.h"

#define SITE "http://example.org/"
#define INTEGER "http://www.w3.org/2001/XMLSchema#integer"

enum {
    LARGE_SIZE = 5000,
    NAME_SIZE = 48
};

typedef struct {
    SeptetQuad quad;
    char subject[NAME_SIZE], predicate[NAME_SIZE], object[NAME_SIZE], graph[NAME_SIZE];
} Made;

static const char *large_text(unsigned number)
{
    static char texts[FIRST_SPARE - FIRST_LARGE][LARGE_SIZE + 1];
    char *text = texts[number - FIRST_LARGE];
    uint64_t random = number;
    for (size_t i = 0; i < LARGE_SIZE - number % 7 * 400; i++)
        text[i] = (char)('a' + random_below(&random, 26));
    return text;
}

static void make(unsigned number, Made *made)
{
    snprintf(made->subject, NAME_SIZE, SITE "s%u", number / 4);
    snprintf(made->predicate, NAME_SIZE, SITE "p%u", number % 5);
    snprintf(made->graph, NAME_SIZE, SITE "g%u", number % 2);
    SeptetTerm object = septet_term(SEPTET_LITERAL, NULL);
    if (number % 3 == 0) {
        snprintf(made->object, NAME_SIZE, "%u", number * 7919 % 10007);
        object.datatype = septet_text(INTEGER);
    } else if (number % 3 == 1) {
        snprintf(made->object, NAME_SIZE, "text number %u", number);
    } else {
        snprintf(made->object, NAME_SIZE, SITE "s%u", number * 31 % 97);
        object.kind = SEPTET_IRI;
    }
    object.text = septet_text(made->object);
    if (number >= FIRST_LARGE && number < FIRST_SPARE)
        object = septet_term(SEPTET_LITERAL, large_text(number));
    made->quad = (SeptetQuad){septet_term(SEPTET_IRI, made->subject),
                              septet_term(SEPTET_IRI, made->predicate), object};
    if (number % 7 == 0)
        made->quad.graph = septet_term(SEPTET_IRI, made->graph);
}

const SeptetQuad *sample_quad(unsigned number)
{
    static Made sample[SAMPLE_QUADS];
    if (!sample[number].quad.subject.kind)
        make(number, &sample[number]);
    return &sample[number].quad;
}

static uint64_t text_digest(SeptetText text, uint64_t seed)
{
    return hash_bytes((Span){text.data, text.size}, seed);
}

static uint64_t row_digest(const SeptetTerm *row, size_t columns)
{
    uint64_t digest = 0;
    for (size_t i = 0; i < columns; i++)
        digest = text_digest(row[i].datatype, text_digest(row[i].text, digest + row[i].kind));
    return digest;
}

static const SeptetQuad *any_quad(unsigned number, Made *room)
{
    if (number < SAMPLE_QUADS)
        return sample_quad(number);
    make(number, room);
    return &room->quad;
}

uint64_t sample_digest(unsigned first, unsigned count)
{
    uint64_t digest = 0;
    for (unsigned number = first; number < first + count; number++) {
        Made room;
        const SeptetQuad *quad = any_quad(number, &room);
        digest += row_digest(
            (SeptetTerm[]){quad->subject, quad->predicate, quad->object, quad->graph}, 4);
    }
    return digest;
}

static void print_term(FILE *file, const SeptetTerm *term)
{
    if (term->kind == SEPTET_IRI)
        fprintf(file, "<%s> ", term->text.data);
    else if (term->kind == SEPTET_LITERAL)
        fprintf(file, "\"%s\"%s ", term->text.data, term->datatype.size ? "^^<" INTEGER ">" : "");
}

const char *sample_file(unsigned first, unsigned count, bool spoiled)
{
    char name[NAME_SIZE];
    snprintf(name, sizeof name, "%u-%u%s.nq", first, count, spoiled ? "-spoiled" : "");
    const char *path = scratch_path(name);
    if (access(path, F_OK) == 0)
        return path;
    FILE *file = fopen(path, "w");
    must(file);
    for (unsigned number = first; number < first + count; number++) {
        Made room;
        const SeptetQuad *quad = any_quad(number, &room);
        print_term(file, &quad->subject);
        print_term(file, &quad->predicate);
        print_term(file, &quad->object);
        print_term(file, &quad->graph);
        fputs(".\n", file);
    }
    fputs(spoiled ? "this is no statement\n" : "", file);
    must(fclose(file) == 0);
    return path;
}

/* Questions */

bool answer_digest(SeptetAnswer *answer, uint64_t *digest, SeptetError **error)
{
    const SeptetTerm *row;
    bool ok = answer != NULL;
    for (*digest = 0; ok && (ok = septet_answer_next(answer, &row, error)) && row;)
        *digest += row_digest(row, septet_answer_columns(answer));
    septet_answer_free(answer);
    return ok;
}

static bool ask_dump(SeptetStore *store, const char *revision, uint64_t *digest,
                     SeptetError **error)
{
    SeptetQueryOptions options = {sizeof options,
                                  .snapshot = septet_snapshot_at(store, revision, error)};
    bool ok =
        options.snapshot && answer_digest(septet_dump(store, NULL, &options, error), digest, error);
    septet_snapshot_free(options.snapshot);
    return ok;
}

static bool ask_newest(SeptetStore *store, uint64_t *digest, SeptetError **error)
{
    return ask_dump(store, NULL, digest, error);
}

static bool ask_tagged(SeptetStore *store, uint64_t *digest, SeptetError **error)
{
    return ask_dump(store, TAG_NAME, digest, error);
}

/* Where a text's chunks end does not count. */
static bool digest_chunk(void *sink, SeptetText chunk)
{
    uint64_t *digest = sink;
    for (size_t i = 0; i < chunk.size; i++)
        *digest = (*digest ^ (uint8_t)chunk.data[i]) * 0x100000001b3;
    return true;
}

static bool ask_turtle(SeptetStore *store, uint64_t *digest, SeptetError **error)
{
    SeptetAnswer *answer = septet_dump(store, &(SeptetTerm){SEPTET_NONE}, NULL, error);
    bool ok = answer && septet_answer_format(answer, SEPTET_TURTLE, NULL, error);
    for (SeptetText chunk; ok && (ok = septet_answer_read(answer, &chunk, error)) && chunk.size;)
        digest_chunk(digest, chunk);
    septet_answer_free(answer);
    return ok;
}

static bool ask_diff(SeptetStore *store, uint64_t *digest, SeptetError **error)
{
    return septet_diff(store, TAG_NAME, NULL, digest_chunk, digest, NULL, error);
}

static bool ask_history(SeptetStore *store, uint64_t *digest, SeptetError **error)
{
    SeptetHistory *history = septet_history(store, error);
    for (size_t i = 0; history && i < history->count; i++)
        *digest += hash_mix(history->revisions[i]->number, history->revisions[i]->triples);
    septet_history_free(history);
    return history != NULL;
}

static bool ask_info(SeptetStore *store, uint64_t *digest, SeptetError **error)
{
    SeptetSnapshot *snapshot = septet_snapshot(store, error);
    SeptetInfo *info = snapshot ? septet_info(snapshot, error) : NULL;
    if (info)
        *digest = hash_mix(hash_mix(info->triples, info->graphs), info->revision);
    septet_info_free(info);
    septet_snapshot_free(snapshot);
    return info != NULL;
}

static bool ask_count(SeptetStore *store, uint64_t *digest, SeptetError **error)
{
    SeptetPattern pattern = {sizeof pattern, .predicate = sample_quad(3)->predicate,
                             .from = sample_quad(3)->object};
    return septet_count(store, &pattern, NULL, digest, error);
}

static bool (*const COMMANDS[])(SeptetStore *, uint64_t *, SeptetError **) = {
    ask_newest, ask_tagged, ask_turtle, ask_diff, ask_history, ask_info, ask_count};

#define QUERY(text) "PREFIX : <" SITE "> " text

static const char *const QUERIES[] = {
    QUERY("SELECT * { :s9 ?p ?o }"),
    QUERY("SELECT * { ?s :p2 ?o }"),
    QUERY("SELECT * { ?s ?p :s62 }"),
    QUERY("SELECT * { :s0 ?p :s62 }"),
    QUERY("SELECT * { ?s :p3 ?o FILTER(?o > 5000) }"),
    QUERY("SELECT * { GRAPH ?g { ?s ?p ?o } }"),
    QUERY("SELECT * { ?s :p1 ?a ; :p2 ?b . ?b ?p ?c OPTIONAL { ?c :p0 ?d } }"),
    QUERY("SELECT ?p (COUNT(DISTINCT ?o) AS ?n) (MAX(STR(?o)) AS ?m) { ?s ?p ?o } GROUP BY ?p"),
    QUERY("SELECT DISTINCT ?o { ?s ?p ?o FILTER REGEX(?o, 'number .*7$') } ORDER BY ?o LIMIT 9"),
    QUERY("SELECT * { :s0 (:p2|:p0|^:p4)+ ?o MINUS { ?o :p1 :s3 } }"),
    QUERY("SELECT * { VALUES ?s { :s1 :s2 :none } { ?s :p0 ?o } UNION { ?o :p0 ?s } "
          "BIND(CONCAT(STR(?o), '!') AS ?x) FILTER NOT EXISTS { ?s :p9 ?o } }"),
    QUERY("CONSTRUCT { ?o :from ?s } { ?s :p4 ?o FILTER isIRI(?o) }"),
    QUERY("DESCRIBE :s5"),
};

_Static_assert(COUNT_OF(COMMANDS) + COUNT_OF(QUERIES) == QUESTIONS, "each has a number");

bool sample_ask(SeptetStore *store, unsigned question, uint64_t *digest, SeptetError **error)
{
    *digest = 0;
    if (question < COUNT_OF(COMMANDS))
        return COMMANDS[question](store, digest, error);
    SeptetText query = septet_text(QUERIES[question - COUNT_OF(COMMANDS)]);
    return answer_digest(septet_query(store, query, NULL, error), digest, error);
}

/* Rehearsals */

static const char TURTLE[] = "@prefix : <" SITE "> . @base <" SITE "a/> .\n"
                             ":s0 :p0 [ :p1 (1 2.50 'three'@en) ], <../b>, _:x ; a :Class .\n"
                             "_:x :p2 '''two\nlines''', '2020-01-01T00:00:00.12345'^^:type .\n";

static const char RDFXML[] =
    "<r:RDF xmlns:r='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns='" SITE "'>"
    "<Class r:about='" SITE "s0'><p0 xml:lang='en'>text</p0><p1><Class r:value='x'/></p1></Class>"
    "</r:RDF>";

static ptrdiff_t read_span(void *source, void *into, size_t size)
{
    Span *rest = source;
    size = MIN(size, rest->size);
    memcpy(into, rest->data, size);
    *rest = span_after(*rest, size);
    return (ptrdiff_t)size;
}

static bool load_document(SeptetTransaction *transaction, unsigned script, SeptetError **error)
{
    char packed[2 * sizeof TURTLE];
    Span documents[] = {span_of(TURTLE),
                        span_of(RDFXML),
                        {packed, ZSTD_compress(packed, sizeof packed, TURTLE, strlen(TURTLE), 1)}};
    return septet_transaction_load_stream(transaction, "document", read_span, &documents[script],
                                          NULL, NULL, error);
}

static bool move_graphs(SeptetTransaction *transaction, SeptetError **error)
{
    static const char update[] = QUERY("COPY DEFAULT TO :g2 ; MOVE :g0 TO :g3 ; DROP GRAPH :g1 ;"
                                       "INSERT { ?o :from [] } WHERE { ?s :p2 ?o }");
    return septet_savepoint(transaction, error) && septet_clear(transaction, NULL, error) &&
           septet_savepoint_roll_back(transaction, error) &&
           septet_transaction_update(transaction, septet_text(update), NULL, error);
}

bool sample_rehearse(SeptetStore *store, unsigned script, uint64_t *count, SeptetError **error)
{
    SeptetTransaction *transaction = septet_begin(store, NULL, error);
    SeptetQueryOptions options = {sizeof options};
    SeptetPattern all = {sizeof all, .graph = septet_term(SEPTET_VARIABLE, "g")};
    bool ok = transaction &&
              (script < 3 ? load_document(transaction, script, error)
                          : move_graphs(transaction, error)) &&
              (options.snapshot = septet_transaction_snapshot(transaction, error)) &&
              septet_count(store, &all, &options, count, error);
    septet_snapshot_free(options.snapshot);
    septet_roll_back(transaction);
    return ok;
}
