/* Sources, containers, encodings and the telling of formats. */
#include "rdf/input/input.h"

#include <archive.h>
#include <archive_entry.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/arena.h"
#include "base/buffer.h"
#include "rdf/input/haul.h"
#include "rdf/input/sniff.h"
#include "rdf/write/compress.h"
#include "tests/support/test.h"

#define ONE "<http://e/a> <http://e/p> \"one\" .\n"
#define TWO "<http://e/a> <http://e/p> \"two\" .\n"
#define TURTLE "@prefix e: <http://e/> . e:a e:p 1 ."
#define RDFXML "<r:RDF xmlns:r='http://www.w3.org/1999/02/22-rdf-syntax-ns#'/>"
#define ERROR_PAGE "<html><head><title>404 Not Found</title></head></html>"

static Arena arena;
static Budget budget;
static InputOptions options;
static Buffer text;    /* of all documents */
static Buffer listing; /* a line for each document and notice */

static void note(void *context, const char *message)
{
    (void)context;
    const char *name = strstr(message, scratch_path(""));
    buffer_printf(&listing, "-%s\n", name ? name + strlen(scratch_path("")) : message);
}

static void set_up(void)
{
    budget.limit = GIB;
    options = (InputOptions){.notice = note, .budget = &budget};
}

static bool read_documents(Input *input)
{
    const InputDocument *document;
    while (input_next(input, &document, &test_error)) {
        if (!document)
            return true;
        const char *root = scratch_path("");
        bool in_scratch = span_starts_with(span_of(document->name), span_of(root));
        buffer_printf(&listing, "%s %s\n", document->name + (in_scratch ? strlen(root) : 0),
                      format_info(document->format)->name);
        char chunk[1000];
        for (size_t got = sizeof chunk; got == sizeof chunk;) {
            if (!input_read(input, chunk, sizeof chunk, &got, &test_error))
                return false;
            buffer_append(&text, (Span){chunk, got});
        }
    }
    return false;
}

static bool read_sources(const InputSource *sources, size_t count)
{
    text.size = listing.size = 0;
    Input *input = input_open(sources, count, &options, &test_error);
    bool ok = input && read_documents(input);
    if (ok && input_progress(input).total)
        ck_assert_uint_eq(input_progress(input).consumed, input_progress(input).total);
    input_close(input);
    ck_assert_uint_eq(budget.used, 0);
    return ok;
}

static bool read_path(const char *path)
{
    return read_sources(&(InputSource){path}, 1);
}

/* A few bytes at a time, as a slow pipe does. */
static bool trickle(void *context, void *into, size_t size, size_t *got, Error *error)
{
    (void)error;
    Span *rest = context;
    *got = MIN(MIN(size, rest->size), 1 + rest->size % 7 + rest->size / 8);
    memcpy(into, rest->data, *got);
    *rest = span_after(*rest, *got);
    return true;
}

static bool read_bytes(const char *name, Span bytes)
{
    return read_sources(&(InputSource){name, trickle, &bytes, bytes.size}, 1);
}

static void assert_says(const char *words)
{
    ck_assert_msg(strstr(test_error.message, words), "'%s' lacks '%s'", test_error.message, words);
}

static Span keep(Buffer *buffer)
{
    Span kept = buffer_span(buffer);
    assert_ok(arena_keep(&arena, &kept, &test_error));
    buffer_free(buffer);
    return kept;
}

static Span join(Span a, Span b)
{
    Buffer both = {0};
    buffer_append(&both, a);
    buffer_append(&both, b);
    return keep(&both);
}

static bool collect(void *context, Span bytes, Error *error)
{
    buffer_append(context, bytes);
    return buffer_check(context, error);
}

static Span pack(Compression compression, Span plain)
{
    Buffer packed = {0};
    Compressor *compressor = compressor_new(compression, collect, &packed, &budget, &test_error);
    assert_ok(compressor);
    assert_ok(compressor_write(compressor, (Span){plain.data, plain.size / 3}, &test_error));
    assert_ok(compressor_write(compressor, span_after(plain, plain.size / 3), &test_error));
    assert_ok(compressor_finish(compressor, &test_error));
    compressor_free(compressor);
    return keep(&packed);
}

typedef struct {
    const char *name;
    Span content;
} Member;

static const char *const archive_formats[] = {"zip", "ustar", "gnutar", "v7tar"};

/* The members end with one that has no name. */
static Span bundle(const char *format, const Member *members)
{
    static char room[64 * KIB];
    size_t size;
    struct archive *writer = archive_write_new();
    ck_assert_int_eq(archive_write_set_format_by_name(writer, format), ARCHIVE_OK);
    archive_write_set_bytes_in_last_block(writer, 1);
    ck_assert_int_eq(archive_write_open_memory(writer, room, sizeof room, &size), ARCHIVE_OK);
    for (; members->name; members++) {
        struct archive_entry *entry = archive_entry_new();
        archive_entry_set_pathname(entry, members->name);
        archive_entry_set_filetype(entry, members->content.data ? AE_IFREG : AE_IFDIR);
        archive_entry_set_size(entry, (la_int64_t)members->content.size);
        ck_assert_int_eq(archive_write_header(writer, entry), ARCHIVE_OK);
        if (members->content.size)
            archive_write_data(writer, members->content.data, members->content.size);
        archive_entry_free(entry);
    }
    ck_assert_int_eq(archive_write_free(writer), ARCHIVE_OK);
    return join((Span){room, size}, SPAN(""));
}

static Span with_flipped_bit(Span bytes, size_t offset)
{
    Span copy = join(bytes, SPAN(""));
    ((char *)copy.data)[offset] ^= 4;
    return copy;
}

static Span many_lines(size_t count)
{
    Buffer lines = {0};
    uint64_t seed = 1;
    while (count--)
        buffer_printf(&lines, "_:a <http://e/p> \"%llx\" .\n",
                      (unsigned long long)random_next(&seed));
    return keep(&lines);
}

START_TEST(compressed_streams_give_their_bytes)
{
    Span plain = many_lines(16000), packed = pack(_i, plain);
    ck_assert_int_eq(compression_by_magic(packed), _i);
    assert_ok(read_path(scratch_file("data.nt", packed)));
    ck_assert(span_equal(buffer_span(&text), plain));

    Span several = join(join(pack(_i, SPAN(ONE)), pack(_i, SPAN(""))), pack(_i, SPAN(TWO)));
    assert_ok(read_bytes("DATA.NT.GZ", several));
    assert_span(buffer_span(&text), ONE TWO);
    assert_span(buffer_span(&listing), "DATA.NT.GZ ntriples\n");
}
END_TEST

START_TEST(a_stream_cut_anywhere_fails)
{
    Span first = pack(_i, SPAN(ONE)), both = join(first, pack(_i, SPAN(TWO)));
    for (size_t size = 0; size < both.size; size++)
        if (size != first.size)
            assert_fails(read_bytes("a.nt.gz", (Span){both.data, size}), STATUS_BAD_INPUT);
    assert_says("cut short");
    ck_assert_str_eq(test_error.file, "a.nt.gz");
}
END_TEST

START_TEST(a_flipped_bit_never_gives_other_bytes)
{
    Span packed = pack(_i, SPAN(ONE TWO));
    size_t failures = 0;
    for (size_t at = 0; at < packed.size; at++) {
        if (read_bytes("a.nt.gz", with_flipped_bit(packed, at)))
            assert_span(buffer_span(&text), ONE TWO);
        else
            failures++;
    }
    ck_assert_uint_gt(failures, packed.size / 2);
}
END_TEST

START_TEST(only_zeros_may_follow_a_stream)
{
    Span packed = pack(_i, SPAN(ONE));
    assert_ok(read_bytes("a.nt", join(join(packed, SPAN("\0\0\0\0")), packed)));
    assert_span(buffer_span(&text), ONE ONE);
    assert_fails(read_bytes("a.nt", join(join(packed, SPAN("junk")), packed)), STATUS_BAD_INPUT);
    assert_says("followed by garbage");
}
END_TEST

START_TEST(a_skippable_frame_may_start_zstd)
{
    assert_ok(read_bytes(
        "a.nt", join(SPAN("\x50\x2a\x4d\x18\2\0\0\0xx"), pack(COMPRESSION_ZSTD, SPAN(ONE)))));
    assert_span(buffer_span(&text), ONE);
}
END_TEST

START_TEST(archives_nest_and_pass_over_what_is_not_rdf)
{
    Member inner[] = {{"two.nt.bz2", pack(COMPRESSION_BZIP2, SPAN(TWO))}, {0}};
    Member outer[] = {{"d/"},
                      {"d/README", SPAN(TURTLE)},
                      {"d/one.nt", SPAN(ONE)},
                      {"d/._one.nt", SPAN("\0\5\26\7")},
                      {"d/in.zip", bundle("zip", inner)},
                      {"d/empty.ttl", SPAN("")},
                      {"d/LICENSE", SPAN("Do as you like.\n")},
                      {0}};
    assert_ok(read_bytes("x", pack(COMPRESSION_GZIP, bundle(archive_formats[_i], outer))));
    assert_span(buffer_span(&text), ONE TWO);
    assert_span(buffer_span(&listing), "-skipped x/d/README: it is not RDF\n"
                                       "x/d/one.nt ntriples\n"
                                       "-skipped x/d/._one.nt: it is not RDF\n"
                                       "x/d/in.zip/two.nt.bz2 ntriples\n"
                                       "x/d/empty.ttl turtle\n"
                                       "-skipped x/d/LICENSE: it is not RDF\n");
}
END_TEST

static const Member two_members[] = {{"a.nt", SPAN_INIT(ONE)}, {"b.nt", SPAN_INIT(TWO)}, {0}};

START_TEST(a_damaged_zip_fails)
{
    Span zip = bundle("zip", two_members);
    for (size_t size = 0; size < zip.size; size++)
        assert_fails(read_bytes("a.zip", (Span){zip.data, size}), STATUS_BAD_INPUT);
    assert_says("cut short");
    for (size_t at = 0; at < zip.size; at++)
        if (read_bytes("a.zip", with_flipped_bit(zip, at)))
            assert_span(buffer_span(&text), ONE TWO);
    assert_fails(read_bytes("a.zip", join(zip, SPAN("junk"))), STATUS_BAD_INPUT);
    assert_says("garbage");
}
END_TEST

START_TEST(a_damaged_tar_fails)
{
    Span tar = bundle("ustar", two_members);
    for (size_t size = 0; size <= 2048; size += 128)
        assert_fails(read_bytes("a.tar", (Span){tar.data, size}), STATUS_BAD_INPUT);
    assert_says("cut short");
    assert_fails(read_bytes("a.tar", with_flipped_bit(tar, 1024)), STATUS_BAD_INPUT);
    assert_fails(read_bytes("a.tar", join(tar, SPAN("junk"))), STATUS_BAD_INPUT);

    Span packed = pack(COMPRESSION_GZIP, tar);
    assert_fails(read_bytes("a.tgz", with_flipped_bit(packed, packed.size - 6)), STATUS_BAD_INPUT);
    assert_says("gzip");
    assert_ok(read_bytes("a.tar", join(tar, tar)));
    assert_span(buffer_span(&text), ONE TWO ONE TWO);
}
END_TEST

START_TEST(nesting_has_a_limit)
{
    Span packed = SPAN(ONE);
    for (int i = 0; i < 16; i++)
        packed =
            i % 2 ? pack(COMPRESSION_GZIP, packed) : bundle("zip", (Member[]){{"a", packed}, {0}});
    assert_ok(read_bytes("a", packed));
    assert_fails(read_bytes("a", pack(COMPRESSION_GZIP, packed)), STATUS_LIMIT);
}
END_TEST

START_TEST(a_folder_is_read_in_order_and_once)
{
    ck_assert_int_eq(mkdir(scratch_path("d"), 0777) | mkdir(scratch_path("d/b"), 0777), 0);
    scratch_file("d/c.TTL", SPAN(TURTLE));
    scratch_file("d/b/part-0", SPAN(TWO));
    scratch_file("d/a.nt.xz", pack(COMPRESSION_XZ, SPAN(ONE)));
    scratch_file("d/.hidden.nt", SPAN(ONE));
    scratch_file("d/index.html", SPAN(ERROR_PAGE));
    scratch_file("d/notes.txt", SPAN("Write\n" ONE "to say so,\nand more.\n"));
    scratch_file("d/package.json", SPAN("{\"name\": 1}"));
    scratch_file("d/pom.xml", SPAN("<project xmlns='http://e/'/>"));
    ck_assert_int_eq(symlink("..", scratch_path("d/b/up")) | mkfifo(scratch_path("d/q"), 0666), 0);
    assert_ok(read_path(scratch_path("d/")));
    assert_span(buffer_span(&text), ONE TWO TURTLE);
    assert_span(buffer_span(&listing), "-d/.hidden.nt: it is hidden\n"
                                       "d/a.nt.xz ntriples\n"
                                       "d/b/part-0 nquads\n"
                                       "-d/b/up: it was found under another name\n"
                                       "d/c.TTL turtle\n"
                                       "-d/index.html: it is not RDF\n"
                                       "-d/notes.txt: it is not RDF\n"
                                       "-d/package.json: it is not RDF\n"
                                       "-d/pom.xml: it is not RDF\n"
                                       "-d/q: it is not a regular file\n");
    scratch_file("d/z.jsonld", SPAN("{\"@id\": \"a\"}"));
    assert_fails(read_path(scratch_path("d")), STATUS_BAD_INPUT);
    assert_says("JSON-LD");
}
END_TEST

START_TEST(a_source_without_rdf_fails)
{
    assert_fails(read_path(scratch_path("absent.nt")), STATUS_MISSING);
    assert_fails(read_path(scratch_path("")), STATUS_BAD_INPUT);
    scratch_file("README.md", SPAN("Nothing here."));
    assert_fails(read_path(scratch_path("")), STATUS_BAD_INPUT);
    assert_says("there is no RDF in");
    assert_fails(read_bytes("a.zip", bundle("zip", (Member[]){{0}})), STATUS_BAD_INPUT);
    assert_says("there is no RDF in a.zip");
}
END_TEST

static void pipe_to_standard_input(Span bytes, bool ends)
{
    int ends_of_pipe[2];
    ck_assert_int_eq(pipe(ends_of_pipe), 0);
    ck_assert_int_eq(write(ends_of_pipe[1], bytes.data, bytes.size), bytes.size);
    ck_assert_int_eq(dup2(ends_of_pipe[0], STDIN_FILENO), STDIN_FILENO);
    if (ends)
        close(ends_of_pipe[1]);
}

START_TEST(files_and_standard_input_follow_each_other)
{
    pipe_to_standard_input(pack(COMPRESSION_ZSTD, SPAN(TWO)), true);
    const char *path = scratch_file("a.nt", SPAN(ONE));
    assert_ok(read_sources((InputSource[]){{path}, {"-"}, {path}}, 3));
    assert_span(buffer_span(&text), ONE TWO ONE);
    assert_span(buffer_span(&listing), "a.nt ntriples\nstandard input nquads\na.nt ntriples\n");
}
END_TEST

START_TEST(a_silent_pipe_can_be_given_up)
{
    pipe_to_standard_input(SPAN(ONE), false);
    Cancel cancel = {.deadline = clock_now() + 20 * MILLISECOND};
    options.cancel = &cancel;
    assert_fails(read_path("-"), STATUS_TIMEOUT);
}
END_TEST

START_TEST(a_file_is_its_own_base)
{
    InputSource source = {scratch_file("a b.ttl.gz", pack(COMPRESSION_GZIP, SPAN(TURTLE)))};
    Input *input = input_open(&source, 1, &options, &test_error);
    const InputDocument *document;
    assert_ok(input && input_next(input, &document, &test_error));
    ck_assert(span_starts_with(document->base, SPAN("file:///")));
    ck_assert(span_ends_with(document->base, SPAN("/a%20b.ttl")));
    input_close(input);
}
END_TEST

START_TEST(every_encoding_gives_utf8)
{
    static const struct {
        const char *option;
        Span bytes;
        const char *text;
    } cases[] = {
        {NULL, SPAN_INIT("\xEF\xBB\xBF#é"), "#é"},
        {"latin1", SPAN_INIT("\xEF\xBB\xBF#é"), "#é"},
        {NULL, SPAN_INIT("\xFF\xFE#\0\xE9\0\x3D\xD8\x80\xDE"), "#é🚀"},
        {NULL, SPAN_INIT("\xFE\xFF\0#\0\xE9\xD8\x3D\xDE\x80"), "#é🚀"},
        {NULL, SPAN_INIT("#\0\xE9\0"), "#é"},
        {NULL, SPAN_INIT("\0#\0\xE9"), "#é"},
        {NULL, SPAN_INIT("\xFF\xFE#\0\x3D\xD8#\0#"), "#\xFF#\xFF"},
        {NULL, SPAN_INIT("#\xE9"), "#\xE9"},
        {"ISO-8859-1", SPAN_INIT("#\xE9\x80"), "#é\xC2\x80"},
        {"Windows-1252", SPAN_INIT("#\xE9\x80\x9F"), "#é€Ÿ"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        options.encoding = ENCODING_DETECT;
        if (cases[i].option)
            assert_ok(encoding_by_name(span_of(cases[i].option), &options.encoding, &test_error));
        assert_ok(read_bytes("a.nt", cases[i].bytes));
        assert_span(buffer_span(&text), cases[i].text);
    }
    assert_fails(encoding_by_name(SPAN("latin"), &options.encoding, &test_error), STATUS_BAD_USAGE);
}
END_TEST

START_TEST(surrogate_pairs_survive_the_edges_of_blocks)
{
    Buffer wide = {0}, narrow = {0};
    buffer_append(&wide, SPAN("\xFF\xFE"));
    for (int i = 0; i < 40000; i++) {
        buffer_append(&wide, SPAN("#\0\x3D\xD8\x80\xDE"));
        buffer_puts(&narrow, "#🚀");
    }
    assert_ok(read_bytes("a.nt", keep(&wide)));
    ck_assert(span_equal(buffer_span(&text), keep(&narrow)));
}
END_TEST

START_TEST(the_name_and_then_the_content_tell_the_format)
{
    static const char *const cases[][3] = {
        {"a.N3", TURTLE, "turtle"},
        {"a.ttl", ONE, "turtle"},
        {"a.nt", "junk", "ntriples"},
        {"a.OWL", RDFXML, "rdfxml"},
        {"a.owl", TURTLE, "trig"},
        {"a.ttl", RDFXML, "rdfxml"},
        {"a.ttl", "<html> <p> <title> .", "turtle"},
        {"a.xml", "<?xml version='1.0'?><!-- <html> --><!DOCTYPE a [<!ENTITY a 'b'>]>" RDFXML,
         "rdfxml"},
        {"a.html", ERROR_PAGE, "rdfa"},
        {"a.html", "<html><body about='a:s'>", "rdfa"},
        {"a", "<!doctype html><p vocab='http://e/'>", "rdfa"},
        {"a", "# note\r\n\r\n" ONE "_:a\t<e:p>\t\"\\\"\"@en\t<e:g>\t.", "nquads"},
        {"a", "_:a <e:p> <<( _:b <e:p> \"1\"^^<e:t> )>> _:g.", "nquads"},
        {"a", "junk\n" ONE TWO, "nquads"},
        {"a", ONE "<e:a> <e:p> <b> <e:g> .\n<e:a> <e:p> <e:b> <e:g> .", "nquads"},
        {"a", "prefix : <e:>", "trig"},
        {"a", "BASE <e:>", "trig"},
        {"a", ONE TWO "<e:a> a <e:T> .", "trig"},
        {"a", ONE TWO "<e:a> <e:p> \"x\", \"y\" .", "trig"},
        {"a", "<a> <b> <c> .", "trig"},
        {"a", "[] <e:p> 1 .", "trig"},
        {"a", "{\n" ONE TWO "}", "trig"},
        {"a", "<e:g>\n{\n" ONE TWO ONE TWO "}", "trig"},
        {"a", "", "trig"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_ok(read_bytes(cases[i][0], span_of(cases[i][1])));
        ck_assert_msg(span_contains(buffer_span(&listing), span_of(cases[i][2])), "%s: %s",
                      cases[i][1], listing.data);
    }
    options.format = FORMAT_TURTLE;
    assert_ok(read_bytes("a.nq", SPAN(ONE)));
    assert_span(buffer_span(&listing), "a.nq turtle\n");
}
END_TEST

START_TEST(quads_are_told_wherever_the_look_at_them_ends)
{
    Span triple = SPAN("_:a <e:p> \"1\"^^<e:t> ."), gap = _i ? SPAN("\n") : SPAN(" ");
    Span lines = join(join(triple, gap), SPAN("<e:a> <e:p> \"\\\"\"^^<e:t> _:g ."));
    for (size_t size = triple.size; size <= lines.size; size++)
        ck_assert_int_eq(sniff((Span){lines.data, size}, false).format, FORMAT_NQUADS);
}
END_TEST

START_TEST(what_cannot_be_read_is_named)
{
    static const char *const cases[][3] = {
        {"a.ttl", "[ {\n\"@context\": {}} ]", "JSON-LD"},
        {"a.nt", "{\"error\": 404}", "this is JSON, not RDF"},
        {"a.nt", "$HDT\1", "HDT"},
        {"a.rdf", ERROR_PAGE, "HTML page"},
        {"a.nt.gz", "\n<!DOCTYPE html>\n<p>Sign in", "HTML page"},
        {"a.nt", "<?xml version='1.0'?><Error><Code>Denied</Code></Error>", "server's error"},
        {"a.owl", "<Ontology xmlns=\"http://www.w3.org/2002/07/owl#\"/>", "OWL/XML"},
        {"a.owl", "Prefix(:=<http://e/>)", "functional"},
        {"a.ttl", "version https://git-lfs.github.com/spec/v1", "Git LFS"},
        {"a.xml", "<project xmlns='http://e/'/>", "namespace of RDF"},
        {"a.csv", "name,age\nAda,36\n", "neither the name nor the content"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_fails(read_bytes(cases[i][0], span_of(cases[i][1])), STATUS_BAD_INPUT);
        assert_says(cases[i][2]);
        ck_assert_str_eq(test_error.file, cases[i][0]);
    }
}
END_TEST

START_TEST(any_budget_gives_the_documents_or_says_so)
{
    Member members[] = {{"a.nt", pack(_i, SPAN("\xFF\xFE#\0"))}, {0}};
    scratch_file("a.zip", bundle("zip", members));
    for (budget.limit = 64; !read_path(scratch_path("")); budget.limit += budget.limit / 8)
        ck_assert_int_eq(test_error.status, STATUS_NO_MEMORY);
    assert_span(buffer_span(&text), "#");
}
END_TEST

/* From the system's cache, and then from the disk if the system lets go of the file. */
START_TEST(a_haul_gives_a_file_of_any_size)
{
    static const size_t sizes[] = {0, 1, 12 * KIB - 1, 12 * KIB, 12 * KIB + 1, 36 * KIB, MIB + 77};
    budget.limit = 4 * MIB; /* for blocks of 12 KiB */
    uint64_t state = 1;
    static char bytes[MIB + 77];
    Span content = {bytes, sizes[_i]};
    for (size_t i = 0; i < content.size; i++)
        bytes[i] = (char)random_next(&state);
    const char *path = scratch_file("large", content);
    for (int round = 0; round < 2; round++) {
        OsFile *file = os_open(path, OS_READ, &test_error);
        Haul *haul = file ? haul_start(file, &budget, &test_error) : NULL;
        assert_ok(haul);
        text.size = 0;
        for (size_t got = 1; got; text.size += got)
            must(haul_read(haul, buffer_reserve(&text, 5000), 5000, &got, &test_error));
        ck_assert(span_equal(buffer_span(&text), content));
        haul_end(haul);
        haul_end(haul_start(file, &budget, &test_error));
        os_close(file);
        int descriptor = open(path, O_RDONLY);
        ck_assert_int_eq(fdatasync(descriptor), 0);
        posix_fadvise(descriptor, 0, 0, POSIX_FADV_DONTNEED);
        close(descriptor);
    }
    ck_assert_uint_eq(budget.used, 0);
}

START_TEST(a_haul_tells_what_cannot_be_read)
{
    OsFile *folder = os_open(scratch_path(""), OS_READ, &test_error);
    Haul *haul = folder ? haul_start(folder, NULL, &test_error) : NULL;
    assert_ok(haul);
    char byte;
    size_t got;
    ck_assert(!haul_read(haul, &byte, 1, &got, &test_error));
    ck_assert_ptr_nonnull(strstr(test_error.message, "cannot read"));
    haul_end(haul);
    os_close(folder);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_haul_gives_a_file_of_any_size, 0, 7);
    tcase_add_test(tests, a_haul_tells_what_cannot_be_read);
    enum {
        FIRST = COMPRESSION_GZIP,
        END = COMPRESSION_ZSTD + 1
    };
    tcase_add_checked_fixture(tests, set_up, NULL);
    tcase_add_loop_test(tests, compressed_streams_give_their_bytes, COMPRESSION_NONE, END);
    tcase_add_loop_test(tests, a_stream_cut_anywhere_fails, FIRST, END);
    tcase_add_loop_test(tests, a_flipped_bit_never_gives_other_bytes, FIRST, END);
    tcase_add_loop_test(tests, only_zeros_may_follow_a_stream, FIRST, END);
    tcase_add_test(tests, a_skippable_frame_may_start_zstd);
    tcase_add_loop_test(tests, archives_nest_and_pass_over_what_is_not_rdf, 0,
                        COUNT_OF(archive_formats));
    tcase_add_test(tests, a_damaged_zip_fails);
    tcase_add_test(tests, a_damaged_tar_fails);
    tcase_add_test(tests, nesting_has_a_limit);
    tcase_add_test(tests, a_folder_is_read_in_order_and_once);
    tcase_add_test(tests, a_source_without_rdf_fails);
    tcase_add_test(tests, files_and_standard_input_follow_each_other);
    tcase_add_test(tests, a_silent_pipe_can_be_given_up);
    tcase_add_test(tests, a_file_is_its_own_base);
    tcase_add_test(tests, every_encoding_gives_utf8);
    tcase_add_test(tests, surrogate_pairs_survive_the_edges_of_blocks);
    tcase_add_test(tests, the_name_and_then_the_content_tell_the_format);
    tcase_add_loop_test(tests, quads_are_told_wherever_the_look_at_them_ends, 0, 2);
    tcase_add_test(tests, what_cannot_be_read_is_named);
    tcase_add_loop_test(tests, any_budget_gives_the_documents_or_says_so, FIRST, END);
}
