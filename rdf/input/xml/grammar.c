#include "rdf/input/xml/grammar.h"

#include <inttypes.h>
#include <pthread.h>
#include <raptor2.h>
#include <stdio.h>

#include "base/hash.h"

/* Freeing a raptor_world runs libxml2's clean-up for the whole process, under the feet of other
 * threads and of the host program. So worlds are kept, and lent to one grammar at a time. */
typedef struct World {
    raptor_world *raptor;
    struct World *next;
} World;

static pthread_mutex_t worlds_lock = PTHREAD_MUTEX_INITIALIZER;
static World *idle_worlds;

struct Grammar {
    World *world;
    raptor_parser *parser;
    GrammarOutput *output;
    void *context;
    RdfFormat format;
    char mask[32]; /* a scheme that no document can guess; then come hex digits and a slash */
    uint64_t labels;
    Buffer texts[PLACES]; /* of the terms that needed a copy; the last is for the datatype */
    Error failure;
};

static raptor_world *open_raptor(void)
{
    raptor_world *raptor = raptor_new_world();
    if (!raptor)
        return NULL;
    /* Leave libxml2's handlers and libcurl alone. */
    raptor_world_set_flag(raptor, RAPTOR_WORLD_FLAG_LIBXML_GENERIC_ERROR_SAVE, 0);
    raptor_world_set_flag(raptor, RAPTOR_WORLD_FLAG_LIBXML_STRUCTURED_ERROR_SAVE, 0);
    raptor_world_set_flag(raptor, RAPTOR_WORLD_FLAG_WWW_SKIP_INIT_FINISH, 1);
    return raptor_world_open(raptor) == 0 ? raptor : NULL;
}

static World *borrow_world(Error *error)
{
    pthread_mutex_lock(&worlds_lock);
    World *world = idle_worlds;
    if (world) {
        idle_worlds = world->next;
    } else if ((world = NEW(World, NULL, error)) && !(world->raptor = open_raptor())) {
        error_set(error, STATUS_NO_MEMORY, "out of memory");
        memory_free(world);
        world = NULL;
    }
    pthread_mutex_unlock(&worlds_lock);
    return world;
}

static void return_world(World *world)
{
    pthread_mutex_lock(&worlds_lock);
    world->next = idle_worlds;
    idle_worlds = world;
    pthread_mutex_unlock(&worlds_lock);
}

void grammar_mask(const Grammar *grammar, Span value, Buffer *out)
{
    buffer_puts(out, grammar->mask);
    for (size_t i = 0; i < value.size; i++) {
        buffer_put(out, (char)('a' + ((unsigned char)value.data[i] >> 4)));
        buffer_put(out, (char)('a' + (value.data[i] & 0xF)));
    }
    buffer_put(out, '/');
}

/* What raptor2 put behind a masked base, such as the fragment of an rdf:ID, stays behind it. */
static Span unmask(const Grammar *grammar, Span text, Buffer *out)
{
    Span mask = span_of(grammar->mask);
    if (!span_starts_with(text, mask))
        return text;
    text = span_after(text, mask.size);
    if (grammar->format == FORMAT_RDFA) /* nothing is masked there but the lack of a base */
        return span_after(text, span_starts_with(text, SPAN("/")));
    out->size = 0;
    for (; text.size >= 2 && text.data[0] != '/'; text = span_after(text, 2))
        buffer_put(out, (char)((text.data[0] - 'a') * 16 + (text.data[1] - 'a')));
    buffer_append(out, span_after(text, MIN(text.size, 1)));
    return buffer_span(out);
}

static Span iri_text(const Grammar *grammar, raptor_uri *uri, Buffer *out)
{
    size_t size;
    const char *text = (const char *)raptor_uri_as_counted_string(uri, &size);
    return unmask(grammar, (Span){text, size}, out);
}

static Term convert(Grammar *grammar, const raptor_term *term, Place place)
{
    Buffer *out = &grammar->texts[place];
    if (term->type == RAPTOR_TERM_TYPE_URI)
        return term_iri(iri_text(grammar, term->value.uri, out));
    if (term->type == RAPTOR_TERM_TYPE_BLANK)
        return term_blank(span_of((const char *)term->value.blank.string));
    const raptor_term_literal_value *literal = &term->value.literal;
    Span text = unmask(grammar, (Span){(const char *)literal->string, literal->string_len}, out);
    Term converted = term_string(text);
    if (literal->datatype)
        converted.datatype = iri_text(grammar, literal->datatype, &grammar->texts[PLACES - 1]);
    else
        converted.language = span_of((const char *)literal->language);
    return converted;
}

static bool is_sound(const Grammar *grammar)
{
    return grammar->failure.status == STATUS_OK;
}

static void on_statement(void *context, raptor_statement *given)
{
    Grammar *grammar = context;
    Error *error = &grammar->failure;
    if (!is_sound(grammar))
        return;
    if (!given->subject || !given->predicate || !given->object) {
        error_set(error, STATUS_NO_MEMORY, "out of memory");
        return;
    }
    Statement statement = {{convert(grammar, given->subject, SUBJECT),
                            convert(grammar, given->predicate, PREDICATE),
                            convert(grammar, given->object, OBJECT)}};
    for (size_t i = 0; i < PLACES; i++)
        if (!buffer_check(&grammar->texts[i], error))
            return;
    grammar->output(grammar->context, &statement, error);
}

/* raptor2 often returns success after an error, and only warns where it leaves data out. */
static void on_log(void *context, raptor_log_message *message)
{
    Grammar *grammar = context;
    const char *text = message->text ? message->text : "";
    bool loses_data = strstr(text, "skipping") || strstr(text, "forbidden");
    /* RDFa asks that a malformed declaration of a prefix be passed over. */
    if (grammar->format == FORMAT_RDFA && strstr(text, "The namespace URI for prefix"))
        return;
    if (!is_sound(grammar) || (message->level < RAPTOR_LOG_LEVEL_ERROR && !loses_data))
        return;
    Span said = {text, strcspn(text, "\n")};
    said.size -= span_ends_with(said, SPAN(".")) ? 1 : 0;
    said.size -= span_ends_with(said, SPAN(", skipping")) ? strlen(", skipping") : 0;
    error_set(&grammar->failure,
              strstr(text, "Out of memory") ? STATUS_NO_MEMORY : STATUS_BAD_INPUT,
              "this is not valid %s: %.*s", format_info(grammar->format)->title,
              (int)MIN(said.size, 300), said.data);
    error_hint(&grammar->failure, "mend the file: --skip-errors cannot read past such markup");
}

static unsigned char *on_label(void *context, unsigned char *written)
{
    enum {
        LABEL_SIZE = 24
    };
    Grammar *grammar = context;
    char *label = written ? NULL : raptor_alloc_memory(LABEL_SIZE);
    if (label)
        snprintf(label, LABEL_SIZE, "-%" PRIu64, ++grammar->labels);
    return written ? written : (unsigned char *)label;
}

static bool start(Grammar *grammar, Span base, Error *error)
{
    static const struct {
        raptor_option option;
        int value;
    } options[] = {
        {RAPTOR_OPTION_NO_NET, 1},
        {RAPTOR_OPTION_NO_FILE, 1},
        {RAPTOR_OPTION_NORMALIZE_LANGUAGE, 0},
        {RAPTOR_OPTION_ALLOW_RDF_TYPE_RDF_LIST, 0},
    };
    raptor_world *raptor = grammar->world->raptor;
    raptor_world_set_log_handler(raptor, grammar, on_log);
    raptor_world_set_generate_bnodeid_handler(raptor, grammar, on_label);
    grammar->parser = raptor_new_parser(raptor, grammar->format == FORMAT_RDFA ? "rdfa" : "rdfxml");
    if (!grammar->parser)
        return fail(error, STATUS_NO_MEMORY, "raptor2 cannot make a parser");
    raptor_parser_set_statement_handler(grammar->parser, grammar, on_statement);
    for (size_t i = 0; i < COUNT_OF(options); i++)
        raptor_parser_set_option(grammar->parser, options[i].option, NULL, options[i].value);

    Buffer *text = &grammar->texts[SUBJECT];
    if (grammar->format == FORMAT_RDFA && base.size)
        buffer_append(text, base);
    else
        grammar_mask(grammar, base, text);
    if (!buffer_check(text, error))
        return false;
    raptor_uri *uri =
        raptor_new_uri_from_counted_string(raptor, (const unsigned char *)text->data, text->size);
    bool ok = uri && raptor_parser_parse_start(grammar->parser, uri) == 0;
    raptor_free_uri(uri);
    return ok || fail(error, STATUS_NO_MEMORY, "out of memory");
}

Grammar *grammar_new(RdfFormat format, Span base, GrammarOutput *output, void *context,
                     Budget *budget, Error *error)
{
    Grammar *grammar = NEW(Grammar, budget, error);
    if (!grammar)
        return NULL;
    grammar->format = format;
    grammar->output = output;
    grammar->context = context;
    for (size_t i = 0; i < PLACES; i++)
        grammar->texts[i].budget = budget;
    snprintf(grammar->mask, sizeof grammar->mask, "m%016" PRIx64 "://m/",
             hash_bytes(SPAN("mask"), hash_process_seed()));
    if ((grammar->world = borrow_world(error)) && start(grammar, base, error))
        return grammar;
    grammar_free(grammar);
    return NULL;
}

static bool parse(Grammar *grammar, Span xml, bool last, Error *error)
{
    int refusal =
        raptor_parser_parse_chunk(grammar->parser, (const unsigned char *)xml.data, xml.size, last);
    if (refusal && is_sound(grammar))
        error_set(&grammar->failure, STATUS_BAD_INPUT, "this cannot be read as %s",
                  format_info(grammar->format)->title);
    if (!is_sound(grammar))
        *error = grammar->failure;
    return is_sound(grammar);
}

bool grammar_feed(Grammar *grammar, Span xml, Error *error)
{
    return xml.size == 0 || parse(grammar, xml, false, error);
}

bool grammar_finish(Grammar *grammar, Error *error)
{
    return parse(grammar, SPAN(""), true, error);
}

void grammar_free(Grammar *grammar)
{
    if (!grammar)
        return;
    /* Whatever raptor2 still reports is not wanted. */
    grammar->failure.status = STATUS_CANCELLED;
    if (grammar->parser)
        raptor_free_parser(grammar->parser);
    if (grammar->world)
        return_world(grammar->world);
    for (size_t i = 0; i < PLACES; i++)
        buffer_free(&grammar->texts[i]);
    memory_free(grammar);
}
