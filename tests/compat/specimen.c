#include "tests/compat/specimen.h"

#include "lib/tuning.h"
#include "tests/lib/calls.h"

static const char KINDS[] =
    "PREFIX : <http://example.org/> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>\n"
    ":kinds :of true, -7, 01, 1.50, 2e3, '2024-02-29'^^xsd:date, 'P1Y'^^xsd:duration, 'x'^^:type,\n"
    "  '2024-02-29T12:00:00.5+01:00'^^xsd:dateTime, '', 'nul \\u0000 \\U0001F600', "
    "'colour'@en-GB,\n"
    "  'salam'@ar--rtl, _:node, <<( :a :b <<( _:node :c 'deep'@EN )>> )>> .\n"
    ":g { :a :b :c, 1 } _:graph { :a :b :d }\n";

static void load(SeptetStore *store, unsigned first, unsigned count)
{
    Buffer text = {0};
    buffer_puts(&text, first ? "PREFIX : <http://example.org/>\n" : KINDS);
    for (unsigned i = first; i < first + count; i++)
        buffer_printf(&text, ":p%u :name 'Person number %u' ; :born %u ; :knows :p%u .\n", i, i,
                      i * 2654435761U % 100000, i * 7 % 50);
    buffer_puts(&text, ":long :text '");
    for (unsigned i = 0; !first && i < 300; i++)
        buffer_printf(&text, "%x ", i * 2654435761U);
    buffer_puts(&text, "' .\n");
    const char *path = scratch_file("specimen.trig", buffer_span(&text));
    assert_works(septet_load(store, &path, 1, NULL, NULL, &cause));
    buffer_free(&text);
}

static void update(SeptetStore *store, const char *text)
{
    assert_works(septet_update(store, septet_text(text), NULL, NULL, &cause));
}

void specimen_make(const char *path)
{
    SeptetOpenOptions options = {sizeof options, SEPTET_OPEN_NEW, .cache = MIB, .threads = 1};
    SeptetStore *store = tuning_open(path, &options, SPECIMEN_PAGE_SIZE, &cause);
    assert_works(store);
    load(store, 0, 70);
    assert_works(septet_tag(store, "first", NULL, NULL, &cause));
    load(store, 70, 10);
    update(store, "DELETE WHERE { :p1 ?p ?o }");
    update(store, "INSERT DATA { GRAPH :h { :new :of 'checkpointed'@en } }");
    assert_works(septet_checkpoint(store, &cause));
    update(store, "DELETE DATA { :kinds :of -7 . GRAPH :g { :a :b 1 } }");
    update(store, "INSERT DATA { :tail :of 'logged', 3.25, [], <<( :a :b :unseen )>> }");
    septet_close(store);
}
