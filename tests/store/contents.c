#include "tests/store/contents.h"

#include <stdlib.h>

#include "base/os.h"
#include "rdf/inline.h"
#include "rdf/write/term.h"
#include "store/dictionary/fetch.h"
#include "store/segment/scan.h"
#include "tests/support/stores.h"
#include "tests/support/test.h"

/* Check writes to a file for every assertion that holds, which is too slow for one in each row. */
#define require(condition)                                          \
    do {                                                            \
        if (!(condition))                                           \
            ck_abort_msg("%s: %s", #condition, test_error.message); \
    } while (0)

static int compare_in(const IdQuad *a, const IdQuad *b, Ordering ordering)
{
    for (unsigned column = 0; column < PLACES; column++) {
        Place place = ORDERINGS[ordering].place[column];
        if (a->at[place] != b->at[place])
            return COMPARE(a->at[place], b->at[place]);
    }
    return 0;
}

static IdQuads read_index(const Snapshot *snapshot, Ordering ordering, Door *door)
{
    ScanPlan plan = {snapshot_segments(snapshot), snapshot_segment_count(snapshot), ordering, door};
    Scan *scan = scan_create(&plan, &test_error);
    assert_ok(scan && scan_open(scan, &ISAM_MATCH_ALL, 0, &test_error));
    IdQuads quads = {0};
    for (ReadStep step = READ_FULL; step != READ_END;) {
        TermId ids[PLACES][512];
        IsamRows rows = {{ids[0], ids[1], ids[2], ids[3]}, .capacity = COUNT_OF(ids[0])};
        step = scan_read_blocking(scan, &rows, &test_error);
        require(step != READ_FAILED);
        for (size_t i = 0; i < rows.count; i++) {
            IdQuad quad = {0};
            for (unsigned column = 0; column < PLACES; column++)
                quad.at[ORDERINGS[ordering].place[column]] = ids[column][i];
            require(!quads.count || compare_in(&quads.items[quads.count - 1], &quad, ordering) < 0);
            require(vector_push(&quads, quad, &test_error));
        }
    }
    scan_destroy_blocking(scan);
    ck_assert_uint_eq(quads.count, snapshot_revision(snapshot)->quads);
    return quads;
}

/* The same for the same quads in any order. */
static uint64_t fingerprint(const IdQuads *quads)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < quads->count; i++) {
        uint64_t state = 0;
        for (Place place = SUBJECT; place < PLACES; place++) {
            state ^= quads->items[i].at[place];
            state = random_next(&state);
        }
        sum += state;
    }
    return sum;
}

IdQuads contents_quads(Store *store, const Snapshot *snapshot)
{
    Door *door = stage_borrow_door(store_stage(store), &test_error);
    assert_ok(door);
    IdQuads quads = read_index(snapshot, ORDERING_SPOG, door);
    uint64_t expected = fingerprint(&quads);
    for (Ordering ordering = 0; ordering < ORDERING_COUNT; ordering++) {
        if (ordering == ORDERING_SPOG)
            continue;
        IdQuads others = read_index(snapshot, ordering, door);
        ck_assert_msg(fingerprint(&others) == expected, "%s differs", ORDERINGS[ordering].name);
        vector_free(&others);
    }
    stage_return_door(store_stage(store), door);
    return quads;
}

static void write_id(Buffer *text, TermId id, Span key, Arena *arena)
{
    char lexical[INLINE_TEXT_MAX];
    Term term = id_is_inline(id) ? inline_decode(id, lexical) : (Term){0};
    require(!id_is_stored(id) || key_decode(key, &term, arena, &test_error));
    require(inline_encode(&term) == (id_is_inline(id) ? id : ID_NONE));
    require(!id_is_stored(id) || id_tag(id) == inline_stored_tag(&term));
    term_write(text, &term);
}

Buffer contents_text(Store *store, const Snapshot *snapshot)
{
    IdQuads quads = contents_quads(store, snapshot);
    Door *door = stage_borrow_door(store_stage(store), &test_error);
    assert_ok(door);
    Fetch *fetch = fetch_create(snapshot_dictionary(snapshot), door, (Wake){0}, NULL, &test_error);
    assert_ok(fetch);
    const TermId *ids = (const TermId *)quads.items;
    const Span *keys =
        quads.count ? fetch_now(fetch, ids, quads.count * PLACES, &test_error) : NULL;
    Buffer text = {0};
    Arena arena = {0};
    for (size_t i = 0; i < quads.count * PLACES; i++) {
        require(keys);
        if (i % PLACES && ids[i] != ID_NONE)
            buffer_put(&text, ' ');
        write_id(&text, ids[i], keys[i], &arena);
        if (i % PLACES == GRAPH)
            buffer_put(&text, '\n');
    }
    buffer_put(&text, '\0');
    assert_ok(buffer_check(&text, &test_error));
    text.size--;
    arena_free(&arena);
    fetch_destroy(fetch);
    stage_return_door(store_stage(store), door);
    vector_free(&quads);
    return text;
}

typedef VECTOR(Span) Spans;

static int compare_spans(const void *a, const void *b)
{
    return span_compare(*(const Span *)a, *(const Span *)b);
}

static Spans sorted_lines(const char *text)
{
    Spans lines = {0};
    for (const char *end; (end = strchr(text, '\n')); text = end + 1)
        require(vector_push(&lines, ((Span){text, (size_t)(end - text)}), &test_error));
    if (lines.count)
        qsort(lines.items, lines.count, sizeof(Span), compare_spans);
    return lines;
}

void assert_contents(Store *store, const char *lines)
{
    Snapshot *snapshot = store_snapshot(store, &test_error);
    assert_ok(snapshot);
    Buffer text = contents_text(store, snapshot);
    Spans got = sorted_lines(text.data), expected = sorted_lines(lines);
    for (size_t i = 0; i < MIN(got.count, expected.count); i++)
        if (!span_equal(got.items[i], expected.items[i]))
            ck_abort_msg("got %.*s\nexpected %.*s", SPAN_FORMAT(got.items[i]),
                         SPAN_FORMAT(expected.items[i]));
    ck_assert_uint_eq(got.count, expected.count);
    vector_free(&got);
    vector_free(&expected);
    buffer_free(&text);
    snapshot_release(snapshot);
}

static bool add_name(void *names, const char *name, Error *error)
{
    uint32_t number;
    return names_add(names, span_of(name), &number, error);
}

const char *folder_names(const char *folder)
{
    static Buffer text;
    Names names = names_make(NULL);
    assert_ok(os_list(folder, add_name, &names, &test_error));
    if (names.list.count)
        qsort(names.list.items, names.list.count, sizeof(Span), compare_spans);
    text.size = 0;
    for (size_t i = 0; i < names.list.count; i++)
        buffer_printf(&text, "%s ", names.list.items[i].data);
    buffer_put(&text, '\0');
    names_free(&names);
    return text.data;
}

Revision newest_revision(Store *store)
{
    Snapshot *snapshot = store_snapshot(store, &test_error);
    assert_ok(snapshot);
    Revision revision = *snapshot_revision(snapshot);
    snapshot_release(snapshot);
    return revision;
}

bool load_text(Store *store, const char *name, Span text, const LoadOptions *options,
               LoadReport *report)
{
    InputSource source = {name, test_read_span, &text, text.size};
    return store_load(store, &source, 1, options ? options : &(LoadOptions){0},
                      report ? report : &(LoadReport){0}, &test_error);
}
