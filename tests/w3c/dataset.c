#include "tests/w3c/dataset.h"

#include "base/os.h"
#include "rdf/input/xml.h"
#include "rdf/write/term.h"
#include "tests/rdf/reading.h"
#include "tests/support/test.h"

void dataset_spell(Buffer *out, const Term *term, DatasetLabel *label, void *context)
{
    if (term->kind == TERM_TRIPLE) {
        buffer_put(out, '(');
        for (Place place = SUBJECT; place <= OBJECT; place++)
            dataset_spell(out, &term->triple[place], label, context);
    } else if (term->kind == TERM_BLANK && label) {
        buffer_put(out, '_');
        buffer_put_varint(out, label(context, term->text));
    } else {
        size_t start = out->size;
        term_write(out, term);
        bool tagged = term->kind == TERM_LITERAL && term->language.size && !out->refused;
        for (size_t i = out->size; tagged && i > start && out->data[i - 1] != '"'; i--)
            out->data[i - 1] = ascii_lower(out->data[i - 1]);
    }
    buffer_put(out, '\t');
}

void dataset_add(Dataset *dataset, const Term terms[PLACES])
{
    Buffer spelling = {0};
    for (Place place = SUBJECT; place < PLACES; place++)
        dataset_spell(&spelling, &terms[place], NULL, NULL);
    uint32_t number;
    must(buffer_check(&spelling, &test_error) &&
         names_add(&dataset->seen, buffer_span(&spelling), &number, &test_error));
    buffer_free(&spelling);
    if (number < dataset->quads.count)
        return;
    DatasetQuad quad;
    for (Place place = SUBJECT; place < PLACES; place++) {
        quad.terms[place] = terms[place];
        must(term_keep(&dataset->arena, &quad.terms[place], &test_error));
    }
    must(vector_push(&dataset->quads, quad, &test_error));
}

static bool add_statement(void *dataset, const Statement *statement, Error *error)
{
    (void)error;
    dataset_add(dataset, statement->terms);
    return true;
}

StatementSink dataset_sink(Dataset *dataset)
{
    return (StatementSink){.context = dataset, .statement = add_statement};
}

static bool read_document(Dataset *dataset, Input *input, const InputDocument *document,
                          const char *path, Error *error)
{
    ParseOptions options = {.format = document->format, .base = document->base};
    StatementSink sink = dataset_sink(dataset);
    if (!format_info(document->format)->turtle_family)
        return xml_parse(input, document, &options, &sink, error);
    Buffer text = {0};
    bool ok = os_read_file(path, &text, error) &&
              parse_document(buffer_span(&text), &options, &sink, error);
    buffer_free(&text);
    return ok;
}

bool dataset_read(Dataset *dataset, const char *path, const char *base, Error *error)
{
    InputSource source = {.path = path};
    InputOptions options = {.format = format_from_path(span_of(path)), .base = span_of(base)};
    Input *input = input_open(&source, 1, &options, error);
    if (!input)
        return false;
    const InputDocument *document;
    bool ok = input_next(input, &document, error) &&
              (!document || read_document(dataset, input, document, path, error));
    input_close(input);
    return ok;
}

const char *dataset_text(Dataset *dataset)
{
    Buffer text = {0};
    for (size_t i = 0; i < dataset->quads.count; i++) {
        for (Place place = SUBJECT; place < PLACES; place++) {
            const Term *term = &dataset->quads.items[i].terms[place];
            term_write(&text, term);
            buffer_puts(&text, term->kind == TERM_NONE ? "" : " ");
        }
        buffer_puts(&text, ".\n");
    }
    Span kept = buffer_span(&text);
    must(buffer_check(&text, &test_error) && arena_keep(&dataset->arena, &kept, &test_error));
    buffer_free(&text);
    return kept.data;
}

void dataset_free(Dataset *dataset)
{
    vector_free(&dataset->quads);
    names_free(&dataset->seen);
    arena_free(&dataset->arena);
}
