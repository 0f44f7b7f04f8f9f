/* Volumes, lookups and fetches against plain arrays, with small pages and a small pool. */
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "base/names.h"
#include "base/os.h"
#include "isam/isam.h"
#include "rdf/inline.h"
#include "store/dictionary/fetch.h"
#include "store/dictionary/lookup.h"
#include "store/dictionary/verify.h"
#include "store/dictionary/write.h"
#include "tests/support/test.h"

enum {
    PAGE = 512,
    MOST_VOLUMES = 24
};

static Stage *stage;
static Door *door;
static VolumeSite site;
static Budget budget;
static uint64_t seed;
static Volume *volumes[MOST_VOLUMES];
static Dictionary dictionary;

/* The model: every term, by sequence and number. */
static Names terms[SEQUENCES];
static VECTOR(TermId) term_ids[SEQUENCES];
static uint64_t unused_every; /* if not 0, such numbers are written without a term */

static void start(size_t page_size, size_t frames)
{
    budget = (Budget){.limit = GIB};
    seed = 1;
    unused_every = 0;
    dictionary = (Dictionary){.volumes = volumes};
    for (Sequence sequence = 0; sequence < SEQUENCES; sequence++)
        terms[sequence] = names_make(NULL);
    PfsOptions options = {page_size, frames * page_size};
    assert_ok(stage = stage_create(&test_error));
    assert_ok(site.pfs = pfs_create(stage, options, &test_error));
    assert_ok(site.rfs = rfs_create(site.pfs, &test_error));
    assert_ok(site.isam = isam_create(site.pfs, 64 * KIB, &test_error));
    assert_ok(door = stage_borrow_door(stage, &test_error));
}

static void stop(void)
{
    stage_return_door(stage, door);
    stage_destroy(stage);
    ck_assert_uint_eq(pfs_counters(site.pfs).pinned, 0);
    ck_assert_uint_eq(budget.used, 0);
    for (size_t i = 0; i < dictionary.count; i++)
        volume_close(volumes[i]);
    isam_destroy(site.isam);
    rfs_destroy(site.rfs);
    pfs_destroy(site.pfs);
    for (Sequence sequence = 0; sequence < SEQUENCES; sequence++) {
        names_free(&terms[sequence]);
        vector_free(&term_ids[sequence]);
    }
}

static TermId add_term(Term term)
{
    Buffer key = {0};
    key_append(&key, &term);
    Sequence sequence = sequence_of_key(buffer_span(&key));
    uint32_t number;
    if (!names_add(&terms[sequence], buffer_span(&key), &number, &test_error) ||
        (number == term_ids[sequence].count &&
         !vector_push(&term_ids[sequence], id_make(inline_stored_tag(&term), number), &test_error)))
        ck_abort_msg("%s", test_error.message);
    buffer_free(&key);
    return term_ids[sequence].items[number];
}

static void add_random_terms(size_t count)
{
    static const char *const words[] = {"page", "file", "a", "index", "triple,", "Zürich", "1984"};
    Buffer text = {0};
    for (size_t i = 0; i < count; i++) {
        size_t kind = random_below(&seed, 8);
        text.size = 0;
        if (kind < 2)
            buffer_printf(&text, "http://example.org/%s/", words[random_below(&seed, 4)]);
        for (size_t left = kind > 4 ? random_below(&seed, i % 50 ? 20 : 2000) : 0; left; left--)
            buffer_printf(&text, "%s ", words[random_below(&seed, COUNT_OF(words))]);
        buffer_printf(&text, "%u", (unsigned)random_below(&seed, 100000000));
        Span span = buffer_span(&text);
        Term triple[] = {term_blank(span), term_iri(SPAN("a:p")), term_string(span)};
        add_term((Term[]){term_iri(span),
                          term_iri(span),
                          term_blank(span),
                          term_typed(span, SPAN(XSD_NS "double")),
                          term_typed(span, SPAN("a:type")),
                          {.kind = TERM_TRIPLE, .triple = triple},
                          {.kind = TERM_LITERAL, .text = span, .language = SPAN("en")},
                          term_string(span)}[kind]);
    }
    buffer_free(&text);
}

static Span key_at(Sequence sequence, uint64_t number)
{
    bool is_unused = unused_every && number % unused_every == 0;
    return is_unused ? (Span){0} : terms[sequence].list.items[number];
}

static bool give_keys(void *context, Sequence sequence, uint64_t first, size_t *count, Span *keys,
                      Error *error)
{
    (void)context, (void)error;
    *count = MIN(*count, 777);
    for (size_t i = 0; i < *count; i++)
        keys[i] = key_at(sequence, first + i);
    return true;
}

static void next_site(void)
{
    char name[32];
    snprintf(name, sizeof name, "volume-%u", (unsigned)++site.identity);
    site.path = scratch_path(name);
}

/* Writes the terms that no volume has yet. */
static bool write_volume(VolumeOptions options)
{
    Extent extent = dictionary_extent(&dictionary);
    for (Sequence sequence = 0; sequence < SEQUENCES; sequence++) {
        extent.first[sequence] = extent.end[sequence];
        extent.end[sequence] = terms[sequence].list.count;
    }
    options.budget = &budget;
    next_site();
    return volume_write(&site, &extent, give_keys, NULL, &options, &test_error);
}

static void add_volume(VolumeOptions options)
{
    assert_ok(write_volume(options));
    assert_ok(volumes[dictionary.count] = volume_open(&site, &test_error));
    dictionary.count++;
}

/* Asks both ways for terms in any order, with repeats, and for some that are absent. */
static bool ask_both_ways(size_t count)
{
    TermId *ids = memory_zeroed(NULL, count, sizeof *ids, &test_error);
    Span *keys = memory_zeroed(NULL, count, sizeof *keys, &test_error);
    for (size_t i = 0; i < count; i++) {
        Sequence sequence = random_below(&seed, SEQUENCES);
        size_t number = random_below(&seed, terms[sequence].list.count + 2);
        if (number < terms[sequence].list.count) {
            keys[i] = terms[sequence].list.items[number];
            ids[i] = key_at(sequence, number).size ? term_ids[sequence].items[number] : ID_NONE;
        } else if (number % 2) {
            keys[i] = sequence == SEQUENCE_NODES ? SPAN("<a:absent") : SPAN("\"absent");
        }
    }
    Fetch *fetch = fetch_create(&dictionary, door, (Wake){0}, &budget, &test_error);
    Lookup *lookup = lookup_create(&dictionary, door, (Wake){0}, &budget, &test_error);
    const Span *fetched = fetch && lookup ? fetch_now(fetch, ids, count, &test_error) : NULL;
    const TermId *found = fetched ? lookup_now(lookup, keys, count, &test_error) : NULL;
    for (size_t i = 0; found && i < count; i++)
        if (found[i] != ids[i] || !span_equal(fetched[i], ids[i] ? keys[i] : (Span){0}))
            ck_abort_msg("wrong for %.*s", SPAN_FORMAT(keys[i]));
    lookup_destroy(lookup);
    fetch_destroy(fetch);
    memory_free(ids);
    memory_free(keys);
    return found != NULL;
}

static void assert_whole(size_t count)
{
    assert_ok(ask_both_ways(0) && ask_both_ways(1) && ask_both_ways(count));
    for (size_t i = 0; i < dictionary.count; i++)
        assert_ok(volume_verify(volumes[i], &budget, NULL, (TermWatch){0}, &test_error));
}

static void merge_from(size_t first, VolumeOptions options)
{
    next_site();
    options.budget = &budget;
    assert_ok(
        volume_merge(&site, volumes + first, dictionary.count - first, &options, &test_error));
    while (dictionary.count > first)
        volume_close(volumes[--dictionary.count]);
    assert_ok(volumes[dictionary.count++] = volume_open(&site, &test_error));
}

START_TEST(terms_keep_their_ids_through_volumes_and_merges)
{
    static const struct {
        size_t page_size, frames;
        VolumeOptions options;
    } cases[] = {
        {PAGE, PFS_MIN_FRAMES, {.threads = 1}},
        {PAGE, 2000, {.memory = 1}}, /* hashes spill */
        {PFS_DEFAULT_PAGE_SIZE, 128, {.threads = 3}},
    };
    start(cases[_i].page_size, cases[_i].frames);
    assert_whole(10);
    const size_t sizes[] = {_i ? 5000 : 500, 1, 0, 300};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        add_random_terms(sizes[i]);
        add_volume(cases[_i].options);
    }
    assert_whole(2000);
    merge_from(1, cases[_i].options);
    assert_ok(ask_both_ways(500));
    merge_from(0, cases[_i].options);
    assert_whole(2000);
    stop();
}
END_TEST

START_TEST(a_batch_too_large_for_one_wave_finds_all)
{
    start(PFS_DEFAULT_PAGE_SIZE, 128);
    for (size_t i = 0; i < 3; i++) {
        add_random_terms(40);
        add_volume((VolumeOptions){0});
    }
    assert_ok(ask_both_ways(70000));
    stop();
}
END_TEST

static size_t peak_of_lookup(const Names *absent)
{
    Budget own = {.limit = GIB};
    Lookup *lookup = lookup_create(&dictionary, door, (Wake){0}, &own, &test_error);
    assert_ok(lookup_now(lookup, absent->list.items, absent->list.count, &test_error));
    lookup_destroy(lookup);
    return own.peak;
}

/* A load sizes its lookups by their keys alone. */
START_TEST(the_memory_of_a_large_lookup_hardly_grows_with_the_volumes)
{
    start(PFS_DEFAULT_PAGE_SIZE, 128);
    Names absent = names_make(NULL);
    size_t of_one = 0;
    for (unsigned i = 0; i < MOST_VOLUMES * 2000; i++) {
        char name[32];
        snprintf(name, sizeof name, "<a:%u", i);
        if (i < 2000)
            assert_ok(names_add(&absent, span_of(name), &(uint32_t){0}, &test_error));
        snprintf(name, sizeof name, "b:%u", i);
        add_term(term_iri(span_of(name)));
        if (i % 2000 == 1999)
            add_volume((VolumeOptions){0});
        if (i == 1999)
            of_one = peak_of_lookup(&absent);
    }
    ck_assert_uint_le(peak_of_lookup(&absent), 3 * of_one);
    names_free(&absent);
    stop();
}
END_TEST

START_TEST(colliding_hashes_never_merge_terms)
{
    start(PAGE, 64);
    add_random_terms(1500);
    add_volume((VolumeOptions){.hash_bits = 1 + 3 * _i, .memory = 1});
    assert_whole(60);
    stop();
}
END_TEST

START_TEST(huge_terms_span_pages_and_are_merged_one_by_one)
{
    start(PFS_DEFAULT_PAGE_SIZE, 16);
    Buffer text = {0};
    for (int i = 0; i < 3; i++) {
        add_random_terms(5);
        while (text.size < MIB)
            buffer_put(&text, i == 1 ? "ab c"[random_below(&seed, 4)] : (char)random_next(&seed));
        add_term(term_string(buffer_span(&text)));
        text.size = 0;
    }
    buffer_free(&text);
    add_volume((VolumeOptions){.threads = 2});

    Fetch *fetch = fetch_create(&dictionary, door, (Wake){0}, &budget, &test_error);
    size_t count = terms[SEQUENCE_LITERALS].list.count;
    const Span *keys = fetch_stretch(fetch, SEQUENCE_LITERALS, 0, &count, MIB / 2, &test_error);
    assert_ok(keys);
    size_t bytes = 0;
    for (size_t i = 0; i < count; bytes += keys[i++].size)
        ck_assert(span_equal(keys[i], key_at(SEQUENCE_LITERALS, i)));
    ck_assert(bytes > MIB && bytes < 2 * MIB);
    fetch_destroy(fetch);

    merge_from(0, (VolumeOptions){.memory = MIB});
    assert_whole(50);
    stop();
}
END_TEST

/* Or a merge with little memory would go on by one long term for each batch of records. */
START_TEST(keys_that_fit_their_records_do_not_shorten_a_stretch)
{
    start(PFS_DEFAULT_PAGE_SIZE, 16);
    for (int i = 0; i < 5000; i++) {
        char text[64];
        int size = snprintf(text, sizeof text, "n%d", i);
        while (i % 500 == 0 && size < 60)
            text[size++] = (char)('a' + random_below(&seed, 26));
        add_term(term_string((Span){text, size}));
    }
    add_volume((VolumeOptions){0});
    Fetch *fetch = fetch_create(&dictionary, door, (Wake){0}, &budget, &test_error);
    size_t count = 5000;
    assert_ok(fetch_stretch(fetch, SEQUENCE_LITERALS, 0, &count, 4 * KIB, &test_error));
    ck_assert_uint_eq(count, 5000);
    fetch_destroy(fetch);
    stop();
}
END_TEST

START_TEST(a_language_tag_matches_in_any_case_and_comes_back_as_written)
{
    start(PAGE, 64);
    TermId id =
        add_term((Term){.kind = TERM_LITERAL, .text = SPAN("x"), .language = SPAN("en-GB")});
    add_volume((VolumeOptions){0});
    Lookup *lookup = lookup_create(&dictionary, door, (Wake){0}, &budget, &test_error);
    const Span asked[] = {SPAN("@\5EN-gbx"), SPAN("@\5en-GBX")};
    const TermId *ids = lookup_now(lookup, asked, 2, &test_error);
    ck_assert(ids && ids[0] == id && ids[1] == ID_NONE);
    lookup_destroy(lookup);

    Fetch *fetch = fetch_create(&dictionary, door, (Wake){0}, &budget, &test_error);
    const TermId column[] = {id_from_integer(1), id, id | ID_LOCAL_BIT, id + 1};
    const Span *keys = fetch_now(fetch, column, 3, &test_error);
    ck_assert(keys && !keys[0].size && !keys[2].size);
    assert_span(keys[1], "@\5en-GBx");
    assert_fails(fetch_now(fetch, column, 4, &test_error), STATUS_DAMAGED);
    fetch_destroy(fetch);
    stop();
}
END_TEST

static TermId find_recent(const void *extent, Span key)
{
    Sequence sequence = sequence_of_key(key);
    uint32_t number;
    bool is_recent = names_find(&terms[sequence], key, &number) &&
                     number >= ((const Extent *)extent)->end[sequence];
    return is_recent ? term_ids[sequence].items[number] : ID_NONE;
}

static Span recent_key(const void *extent, TermId id)
{
    ck_assert_uint_ge(id_payload(id), ((const Extent *)extent)->end[sequence_of_id(id)]);
    return key_at(sequence_of_id(id), id_payload(id));
}

START_TEST(recent_terms_follow_the_last_volume)
{
    start(PAGE, 64);
    add_random_terms(100);
    add_volume((VolumeOptions){0});
    add_random_terms(100);
    dictionary.recent = (RecentTerms){find_recent, recent_key, volume_extent(volumes[0])};
    assert_ok(ask_both_ways(400));
    stop();
}
END_TEST

START_TEST(unused_numbers_leave_the_others_in_place)
{
    start(PAGE, 64);
    add_random_terms(300);
    unused_every = _i ? 3 : 1;
    add_volume((VolumeOptions){0});
    merge_from(0, (VolumeOptions){0});
    assert_whole(600);
    stop();
}
END_TEST

static void count_wake(void *wakes)
{
    ++*(int *)wakes;
}

START_TEST(helpers_wake_once_also_when_cancelled_at_any_step)
{
    start(PAGE, 8);
    add_random_terms(60);
    add_volume((VolumeOptions){0});
    const Names *literals = &terms[SEQUENCE_LITERALS];
    int wakes = 0, expected = 0;
    Wake wake = {count_wake, &wakes};
    Lookup *lookup = lookup_create(&dictionary, door, wake, &budget, &test_error);
    Fetch *fetch = fetch_create(&dictionary, door, wake, &budget, &test_error);
    for (bool finished = false; !finished; expected += 2) {
        lookup_start(lookup, literals->list.items, literals->list.count);
        fetch_start(fetch, term_ids[SEQUENCE_LITERALS].items, literals->list.count);
        for (int turn = 0; turn < expected / 2 && wakes < expected + 2; turn++)
            door_turn(door, DOOR_FOREVER);
        bool looked_up = lookup_idle(lookup), fetched = fetch_idle(fetch);
        lookup_cancel(lookup);
        fetch_cancel(fetch);
        while (!lookup_idle(lookup) || !fetch_idle(fetch))
            door_turn(door, DOOR_FOREVER);
        ck_assert_int_eq(wakes, expected + 2);
        ck_assert_int_eq(lookup_ids(lookup, &test_error) != NULL, looked_up);
        ck_assert_int_eq(fetch_keys(fetch, &test_error) != NULL, fetched);
        ck_assert_int_eq(test_error.status, STATUS_CANCELLED);
        finished = looked_up && fetched;
    }
    ck_assert_mem_eq(lookup_ids(lookup, &test_error), term_ids[SEQUENCE_LITERALS].items,
                     literals->list.count * sizeof(TermId));
    lookup_destroy(lookup);
    fetch_destroy(fetch);
    stop();
}
END_TEST

START_TEST(opening_reads_one_page_and_a_warm_fetch_asks_twice_at_most)
{
    start(PFS_DEFAULT_PAGE_SIZE, 1024);
    add_random_terms(2000);
    assert_ok(write_volume((VolumeOptions){0}));
    PfsCounters before = pfs_counters(site.pfs);
    assert_ok(volumes[dictionary.count++] = volume_open(&site, &test_error));
    PfsCounters after = pfs_counters(site.pfs);
    ck_assert_uint_eq(after.hits + after.misses, before.hits + before.misses + 1);

    Fetch *fetch = fetch_create(&dictionary, door, (Wake){0}, &budget, &test_error);
    for (int round = 0; round < 2; round++) {
        before = pfs_counters(site.pfs);
        assert_ok(fetch_now(fetch, term_ids[SEQUENCE_LITERALS].items, 900, &test_error));
    }
    ck_assert_uint_eq(pfs_counters(site.pfs).requests, before.requests + 2);
    fetch_destroy(fetch);
    stop();
}
END_TEST

START_TEST(a_small_lookup_asks_for_no_iri_that_it_has_just_found)
{
    start(PFS_DEFAULT_PAGE_SIZE, 1024);
    for (int i = 0; i < 2; i++) {
        add_random_terms(2000);
        add_volume((VolumeOptions){0});
    }
    Lookup *lookup = lookup_create(&dictionary, door, (Wake){0}, &budget, &test_error);
    size_t spared = 0;
    for (size_t number = 0; number < terms[SEQUENCE_NODES].list.count; number++) {
        const Span *key = &terms[SEQUENCE_NODES].list.items[number];
        uint64_t requests = 0;
        for (int round = 0; round < 2; round++) {
            requests = isam_counters(site.isam).requests;
            const TermId *id = lookup_now(lookup, key, 1, &test_error);
            must(id && *id == term_ids[SEQUENCE_NODES].items[number]);
        }
        bool asked = isam_counters(site.isam).requests > requests;
        must(!asked || key->data[0] != KEY_IRI || key->size > 100);
        spared += !asked;
    }
    ck_assert_uint_gt(spared, 512);
    lookup_destroy(lookup);
    stop();
}
END_TEST

static void flip_bit(uint64_t offset)
{
    int descriptor = open(site.path, O_RDWR);
    char byte;
    ck_assert_int_eq(pread(descriptor, &byte, 1, offset), 1);
    byte ^= 4;
    ck_assert_int_eq(pwrite(descriptor, &byte, 1, offset), 1);
    close(descriptor);
}

START_TEST(damage_in_any_page_is_reported)
{
    start(PAGE, 64);
    add_random_terms(150);
    add_volume((VolumeOptions){0});
    uint64_t bytes = volume_bytes(volumes[0]);
    for (uint64_t offset = 17; offset < bytes; offset += PAGE) {
        volume_close(volumes[0]);
        flip_bit(offset);
        if ((volumes[0] = volume_open(&site, &test_error))) {
            assert_fails(ask_both_ways(2000), STATUS_DAMAGED);
            assert_fails(volume_verify(volumes[0], &budget, NULL, (TermWatch){0}, &test_error),
                         STATUS_DAMAGED);
        }
        ck_assert_ptr_nonnull(strstr(test_error.message, site.path));
        flip_bit(offset);
    }
    ck_assert_int_eq(truncate(site.path, bytes - 1), 0);
    assert_fails(volume_open(&site, &test_error), STATUS_DAMAGED);
    stop();
}
END_TEST

/* Changes a byte of the last volume through PFS, so that the page's checksum holds. */
static void forge(uint64_t page, size_t at, uint8_t change)
{
    uint8_t bytes[PAGE];
    Buffer whole = {0};
    assert_ok(os_read_file(site.path, &whole, &test_error) && os_remove(site.path, &test_error));
    PageFile *file = page_file_create(site.pfs, site.path, site.identity, &test_error);
    Inbox inbox = inbox_make(door);
    for (uint64_t number = 0; number < whole.size / PAGE; number++) {
        memcpy(bytes, whole.data + number * PAGE, PAGE);
        bytes[at] ^= number == page ? change : 0;
        PfsWrite write = {.reply_to = &inbox.actor, file, .first = number, .count = 1, bytes};
        pfs_write(&inbox.actor, &write);
        inbox_take(&inbox, DOOR_FOREVER);
    }
    page_file_close(file);
    buffer_free(&whole);
}

START_TEST(nonsense_under_a_good_checksum_is_found_or_harmless)
{
    start(PAGE, 64);
    add_random_terms(40);
    add_volume((VolumeOptions){0});
    uint64_t pages = volume_bytes(volumes[0]) / PAGE, found = 0;
    for (uint64_t round = 0; round < 100; round++) {
        size_t at = random_below(&seed, round % pages ? 160 : 32);
        uint8_t change = 1 + random_below(&seed, 255);
        volume_close(volumes[0]);
        forge(round % pages, at, change);
        volumes[0] = volume_open(&site, &test_error);
        if (!volumes[0] || !volume_verify(volumes[0], &budget, NULL, (TermWatch){0}, &test_error)) {
            ck_assert_msg(test_error.status == STATUS_DAMAGED, "%s", test_error.message);
            found++;
        }
        forge(round % pages, at, change);
    }
    ck_assert_uint_gt(found, 50);
    stop();
}
END_TEST

static bool count_name(void *count, const char *name, Error *error)
{
    (void)name, (void)error;
    return ++*(int *)count;
}

START_TEST(without_memory_or_when_cancelled_nothing_is_left_behind)
{
    start(PAGE, 64);
    add_random_terms(1500);
    Cancel cancel = {.requested = true};
    assert_fails(write_volume((VolumeOptions){.cancel = &cancel}), STATUS_CANCELLED);
    for (budget.limit = KIB; !write_volume((VolumeOptions){.memory = 1});
         budget.limit += 16 * KIB) {
        ck_assert_int_eq(test_error.status, STATUS_NO_MEMORY);
        ck_assert_uint_eq(budget.used, 0);
    }
    int files = 0;
    assert_ok(os_list(scratch_path("."), count_name, &files, &test_error));
    ck_assert_int_eq(files, 1);

    assert_ok(volumes[dictionary.count++] = volume_open(&site, &test_error));
    for (budget.limit = KIB; !ask_both_ways(50); budget.limit += budget.limit / 8)
        ck_assert_int_eq(test_error.status, STATUS_NO_MEMORY);
    stop();
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, terms_keep_their_ids_through_volumes_and_merges, 0, 3);
    tcase_add_test(tests, the_memory_of_a_large_lookup_hardly_grows_with_the_volumes);
    tcase_add_test(tests, a_batch_too_large_for_one_wave_finds_all);
    tcase_add_loop_test(tests, colliding_hashes_never_merge_terms, 0, 2);
    tcase_add_test(tests, huge_terms_span_pages_and_are_merged_one_by_one);
    tcase_add_test(tests, keys_that_fit_their_records_do_not_shorten_a_stretch);
    tcase_add_test(tests, a_language_tag_matches_in_any_case_and_comes_back_as_written);
    tcase_add_test(tests, recent_terms_follow_the_last_volume);
    tcase_add_loop_test(tests, unused_numbers_leave_the_others_in_place, 0, 2);
    tcase_add_test(tests, helpers_wake_once_also_when_cancelled_at_any_step);
    tcase_add_test(tests, opening_reads_one_page_and_a_warm_fetch_asks_twice_at_most);
    tcase_add_test(tests, a_small_lookup_asks_for_no_iri_that_it_has_just_found);
    tcase_add_test(tests, damage_in_any_page_is_reported);
    tcase_add_test(tests, nonsense_under_a_good_checksum_is_found_or_harmless);
    tcase_add_test(tests, without_memory_or_when_cancelled_nothing_is_left_behind);
}
