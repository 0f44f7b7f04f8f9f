/* The small things that everything stands on: base/, and the keys of terms. */
#include <errno.h>

#include <unistd.h>

#include "base/cancel.h"
#include "base/errand.h"
#include "base/hash.h"
#include "base/lanes.h"
#include "base/machine.h"
#include "base/names.h"
#include "base/os.h"
#include "base/sort.h"
#include "base/utf8.h"
#include "rdf/key.h"
#include "tests/support/test.h"

START_TEST(integers_are_little_endian_and_varints_know_their_end)
{
    uint8_t bytes[VARINT_MAX + 1];
    store_u64(bytes + 1, 0x0807060504030201);
    ck_assert_mem_eq(bytes + 1, "\1\2\3\4\5\6\7\10", 8);
    ck_assert_uint_eq(load_u32(bytes + 2), 0x05040302);
    ck_assert_uint_eq(load_u16(bytes + 3), 0x0403);
    for (unsigned bits = 0; bits <= 64; bits++) {
        uint64_t value = bits ? UINT64_MAX >> (64 - bits) : 0, back;
        ck_assert_uint_eq(bit_width(value), bits);
        Span whole = {(const char *)bytes, store_varint(bytes, value)};
        Span cut = {whole.data, whole.size - 1};
        ck_assert_uint_eq(whole.size, MAX((bits + 6) / 7, 1));
        ck_assert(!take_varint(&cut, &back));
        ck_assert(take_varint(&whole, &back) && back == value && !whole.size);
    }
    Span sized = SPAN("\2abc"), inside, too_long = SPAN("\4abc");
    ck_assert(take_sized(&sized, &inside) && span_is(inside, "ab") && span_is(sized, "c"));
    ck_assert(!take_sized(&too_long, &inside));
}
END_TEST

START_TEST(spans_compare_by_bytes_past_a_zero)
{
    ck_assert_int_lt(span_compare(SPAN("a\0a"), SPAN("a\0b")), 0);
    ck_assert_int_lt(span_compare((Span){0}, SPAN("\0")), 0);
    ck_assert_int_gt(span_compare(SPAN("é"), SPAN("z")), 0);
    ck_assert(span_starts_with(SPAN("abc"), SPAN("ab")) &&
              !span_starts_with(SPAN("a"), SPAN("ab")));
    ck_assert(span_ends_with(SPAN("abc"), SPAN("bc")) && !span_ends_with(SPAN("c"), SPAN("bc")));
    ck_assert(span_equal_any_case(SPAN("en-GB"), SPAN("EN-gb")));
    ck_assert(!span_equal_any_case(SPAN("["), SPAN("{")));
}
END_TEST

START_TEST(a_budget_counts_what_is_held_and_refuses_more)
{
    Budget budget = {.limit = 16 * MIB};
    char *memory = memory_zeroed(&budget, 100, 1, &test_error);
    assert_ok(memory);
    memory[7] = 'x';
    const size_t sizes[] = {3 * MIB, 9 * MIB, 50};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        assert_ok(memory = memory_resize(&budget, memory, sizes[i], 1, &test_error));
        ck_assert(memory[6] == 0 && memory[7] == 'x' && (uintptr_t)memory % 16 == 0);
        ck_assert(budget.used >= sizes[i] && budget.used <= 2 * sizes[i]);
    }
    assert_fails(memory_resize(&budget, memory, 17, MIB, &test_error), STATUS_NO_MEMORY);
    assert_fails(memory_alloc(NULL, SIZE_MAX / 2, 4, &test_error), STATUS_NO_MEMORY);
    ck_assert_int_eq(memory[7], 'x');
    memory_free(memory);
    ck_assert(budget.used == 0 && budget.peak >= 9 * MIB && budget.peak <= budget.limit);
}
END_TEST

START_TEST(a_budget_names_its_limit_in_a_unit_that_fits)
{
    const struct {
        size_t limit;
        const char *text;
    } cases[] = {{512, " 512 bytes "}, {1536 * KIB, " 1.5 MiB "}, {128 * GIB, " 128.0 GiB "}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Budget budget = {.limit = cases[i].limit};
        assert_fails(budget_charge(&budget, budget.limit + 1, &test_error), STATUS_NO_MEMORY);
        ck_assert_msg(strstr(test_error.message, cases[i].text), "%s", test_error.message);
    }
}
END_TEST

START_TEST(budgets_that_share_one_are_bound_together)
{
    Budget all = {.limit = 100}, one = {80, .shared = &all}, other = {80, .shared = &all};
    assert_ok(budget_charge(&one, 70, &test_error));
    assert_fails(budget_charge(&other, 40, &test_error), STATUS_NO_MEMORY);
    budget_refund(&one, 10);
    assert_ok(budget_charge(&other, 40, &test_error));
    ck_assert(one.used == 60 && other.used == 40 && all.used == 100);
}
END_TEST

START_TEST(containers_keep_what_they_have_when_memory_runs_out)
{
    Budget budget = {.limit = 10 * KIB};
    VECTOR(size_t) numbers = {.budget = &budget};
    while (vector_push(&numbers, numbers.count, &test_error))
        continue;
    ck_assert(numbers.count > 100 && numbers.items[numbers.count - 1] == numbers.count - 1);
    vector_free(&numbers);

    Buffer buffer = {.budget = &budget};
    buffer_printf(&buffer, "%0100d", 7);
    buffer_put_utf8(&buffer, 0x20AC);
    buffer_put_sized(&buffer, SPAN("ab"));
    assert_ok(buffer_check(&buffer, &test_error));
    assert_span(span_after(buffer_span(&buffer), 98), "07€\2ab");
    buffer_printf(&buffer, "%020000d", 7);
    buffer_put(&buffer, 'x');
    assert_fails(buffer_check(&buffer, &test_error), STATUS_NO_MEMORY);
    buffer_free(&buffer);
    ck_assert_uint_eq(budget.used, 0);
}
END_TEST

START_TEST(nothing_in_an_arena_moves)
{
    Budget budget = {.limit = GIB};
    Arena arena = {.budget = &budget};
    const char *first = arena_printf(&arena, &test_error, "%s-%d", "first", 1);
    for (size_t size = 1; size < 4 * MIB; size = size * 3 + 1) {
        assert_ok(arena_bytes(&arena, 3, &test_error));
        char *room = arena_alloc(&arena, size, 1, &test_error);
        ck_assert(room && (uintptr_t)room % 16 == 0 && !room[0] && !room[size - 1]);
        memset(room, 1, size);
    }
    ck_assert_str_eq(first, "first-1");
    assert_fails(arena_alloc(&arena, SIZE_MAX, 2, &test_error), STATUS_NO_MEMORY);
    arena_reset(&arena);
    ck_assert_int_eq(*(int *)arena_alloc(&arena, 1, sizeof(int), &test_error), 0);
    arena_free(&arena);
    ck_assert_uint_eq(budget.used, 0);
}
END_TEST

START_TEST(a_table_gives_every_entry_of_a_hash_after_it_has_grown)
{
    Table table = {0};
    for (uint64_t i = 0; i < 300; i++) {
        assert_ok(table_reserve(&table, 1, &test_error));
        TableProbe probe = table_probe(&table, (i % 3 - 1) << 32);
        size_t before = 0;
        for (uint32_t entry; table_next(&table, &probe, &entry);)
            before += entry % 3 == i % 3 ? 1 : 1000;
        ck_assert_uint_eq(before, i / 3);
        ck_assert_uint_eq(table_add(&table, &probe), i);
    }
    table_clear(&table);
    TableProbe probe = table_probe(&table, 0);
    ck_assert(!table_next(&table, &probe, &(uint32_t){0}));
    table_free(&table);
}
END_TEST

START_TEST(names_are_numbered_as_they_come)
{
    Names names = names_make(NULL);
    uint32_t number;
    for (uint32_t i = 0; i < 2000; i++) {
        uint32_t value = i % 1000;
        assert_ok(names_add(&names, (Span){(const char *)&value, 4}, &number, &test_error));
        ck_assert_uint_eq(number, value);
    }
    ck_assert(names_find(&names, SPAN("\0\0\0\0"), &number) && number == 0);
    ck_assert(!names_find(&names, SPAN("\0\0\0"), &number));
    names_free(&names);
}
END_TEST

static int compare_keys(void *pairs, uint32_t a, uint32_t b)
{
    return COMPARE(((SortPair *)pairs)[a].key, ((SortPair *)pairs)[b].key);
}

START_TEST(both_sorts_are_stable_and_agree)
{
    enum {
        MOST = 3000
    };
    static const size_t counts[] = {0, 1, 48, 49, 1000, MOST};
    static const uint64_t masks[] = {0, 7, 0x8000000100000001, UINT64_MAX};
    static SortPair pairs[MOST], spare[MOST];
    static uint32_t numbers[MOST], spare_numbers[MOST];
    uint64_t seed = 5;
    for (size_t round = 0; round < COUNT_OF(counts) * COUNT_OF(masks); round++) {
        size_t count = counts[round / COUNT_OF(masks)], wrong = 0;
        for (size_t i = 0; i < count; i++)
            pairs[numbers[i] = i] = (SortPair){random_next(&seed) & masks[round % 4], i};
        sort_numbers(numbers, spare_numbers, count, compare_keys, pairs);
        sort_pairs(pairs, spare, count);
        for (size_t i = 0; i < count; i++)
            wrong += pairs[i].value != numbers[i] ||
                     (i && pairs[i - 1].key + (numbers[i - 1] > numbers[i]) > pairs[i].key);
        ck_assert_uint_eq(wrong, 0);
    }
}
END_TEST

START_TEST(a_seek_finds_the_first_value_that_is_large_enough)
{
    const uint64_t values[] = {1, 3, 3, 3, 4, 8, 8, 9, 12, 12, 15};
    for (size_t from = 0; from <= COUNT_OF(values); from++) {
        for (uint64_t value = 0, expected = from; value < 17; value++) {
            while (expected < COUNT_OF(values) && values[expected] < value)
                expected++;
            ck_assert_uint_eq(sorted_seek(values, from, COUNT_OF(values), value), expected);
        }
    }
}
END_TEST

START_TEST(utf8_is_strict)
{
    for (uint32_t code = 0, back; code <= 0x10FFFF; code += code < 0x11000 ? 1 : 255) {
        char bytes[UTF8_MAX];
        size_t size = unicode_is_scalar(code) ? utf8_encode(code, bytes) : 0;
        if (size && (utf8_decode((Span){bytes, size}, &back) != size || back != code ||
                     utf8_decode((Span){bytes, size - 1}, &back)))
            ck_abort_msg("U+%X does not come back", code);
    }
    static const char *const bad[] = {
        "\x80",         "\xC0\xAF",         "\xE0\x9F\xBF",     "\xED\xA0\x80",
        "\xE2\x82\x41", "\xF0\x8F\xBF\xBF", "\xF4\x90\x80\x80", "\xF8\x88\x80\x80\x80"};
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        ck_assert_uint_eq(utf8_valid_size(span_of(bad[i])), 0);
    ck_assert_uint_eq(utf8_valid_size(SPAN("more than sixteen bytes: é\xC3")), 27);
    ck_assert_uint_eq(utf8_length(SPAN("aé€\0😀")), 5);
}
END_TEST

static Lanes is_comma(Lanes bytes)
{
    return bytes == ',';
}

START_TEST(lanes_find_a_byte_at_any_place)
{
    char text[70];
    for (size_t place = 0; place < sizeof text; place++) {
        memset(text, 0xC3, sizeof text);
        text[place] = ',';
        ck_assert_ptr_eq(lanes_find(text, text + sizeof text, is_comma), text + place);
        ck_assert_ptr_eq(lanes_find(text, text + place / 2, is_comma), text + place / 2);
        ck_assert_uint_eq(lanes_mask_portable(lanes_load(text)), lanes_mask(lanes_load(text)));
    }
}
END_TEST

START_TEST(an_error_gains_place_and_context_as_it_rises)
{
    Error error;
    error_set_errno(&error, ENOENT, "cannot open %s", "x");
    error_wrap(&error, "step %d", 2);
    ck_assert_int_eq(error.status, STATUS_MISSING);
    ck_assert_str_eq(error.message, "step 2: cannot open x: No such file or directory");
    error_locate(&error, SPAN("one\nté ? \x1B\xFF\nthree"), 8);
    ck_assert(error.line == 2 && error.column == 4 && error.excerpt[error.caret] == '?');
    ck_assert_uint_eq(utf8_valid_size(span_of(error.excerpt)), strlen(error.excerpt));
    ck_assert_ptr_null(strpbrk(error.excerpt, "\x1B\n"));
    error_hint(&error, "try again");
    error_set(&error, STATUS_LIMIT, "%01000d", 1);
    ck_assert(!error.line && !error.hint[0] && strlen(error.message) == sizeof error.message - 1);
}
END_TEST

START_TEST(work_stops_on_request_or_at_the_deadline)
{
    Cancel outer = {0}, inner = {.outer = &outer}, late = {.deadline = clock_now()};
    assert_ok(cancel_check(NULL, &test_error) && cancel_check(&inner, &test_error));
    cancel_request(&outer);
    assert_fails(cancel_check(&inner, &test_error), STATUS_CANCELLED);
    assert_fails(cancel_check(&late, &test_error), STATUS_TIMEOUT);
    ck_assert(machine_cores() >= 1 && machine_memory() >= MIB);
}
END_TEST

static bool append_name(void *names, const char *name, Error *error)
{
    buffer_puts(names, name);
    return buffer_check(names, error);
}

START_TEST(no_file_takes_the_place_of_a_closed_stream)
{
    const char *path = scratch_path("file");
    int saved = dup(STDOUT_FILENO);
    close(STDOUT_FILENO);
    OsFile *file = os_open(path, OS_CREATE, &test_error);
    ssize_t printed = write(STDOUT_FILENO, "text", 4);
    dup2(saved, STDOUT_FILENO);
    assert_ok(file);
    ck_assert_int_eq(printed, -1);
    os_close(file);
}
END_TEST

START_TEST(files_are_written_read_locked_and_removed)
{
    const char *folder = scratch_path("f"), *path = scratch_path("f/a"), *to = scratch_path("f/b");
    assert_fails(os_open(path, OS_READ, &test_error), STATUS_MISSING);
    ck_assert_ptr_nonnull(strstr(test_error.message, path));
    assert_ok(os_make_folder(folder, &test_error));
    OsFile *file = os_open(path, OS_CREATE, &test_error);
    assert_ok(file && os_write_at(file, 2, SPAN("cdefg"), &test_error) &&
              os_truncate(file, 6, &test_error) && os_sync(file, &test_error));
    assert_fails(os_open(path, OS_CREATE, &test_error), STATUS_IO);

    char bytes[8];
    struct iovec parts[] = {{bytes, 2}, {bytes + 2, 6}};
    size_t got;
    assert_ok(os_read_at(file, 1, parts, 2, &got, &test_error));
    ck_assert(span_equal((Span){bytes, got}, SPAN("\0cdef")));

    OsFile *again = os_open(path, OS_UPDATE, &test_error);
    assert_ok(again && os_lock(file, &test_error));
    assert_fails(os_lock(again, &test_error), STATUS_LOCKED);
    os_close(file);
    assert_ok(os_lock(again, &test_error));
    os_close(again);

    Buffer seen = {0};
    OsInfo info;
    assert_ok(os_rename(path, to, &test_error) && os_sync_folder(folder, &test_error) &&
              os_list(folder, append_name, &seen, &test_error) &&
              os_read_file(to, &seen, &test_error) && os_info(to, &info, &test_error));
    ck_assert(span_equal(buffer_span(&seen), SPAN("b\0\0cdef")));
    ck_assert(info.kind == OS_FILE && info.size == 6);
    assert_ok(os_remove(to, &test_error) && os_remove(folder, &test_error) &&
              os_info(folder, &info, &test_error));
    ck_assert_int_eq(info.kind, OS_ABSENT);
    buffer_free(&seen);
}
END_TEST

static Term tagged(const char *text, const char *language, Direction direction)
{
    return (Term){TERM_LITERAL, direction, span_of(text), .language = span_of(language)};
}

static Span key_of(Arena *arena, Term term)
{
    char *key = arena_bytes(arena, key_size(&term), &test_error);
    ck_assert_uint_eq(key_write(&term, key) - key, key_size(&term));
    return (Span){key, key_size(&term)};
}

START_TEST(different_terms_have_different_keys_that_give_them_back)
{
    static const char zeroes[200];
    Term x = term_iri(SPAN("x")), inner[] = {x, x, tagged("x", "en", DIRECTION_RTL)};
    Term outer[] = {term_blank(SPAN("x")), x, {.kind = TERM_TRIPLE, .triple = inner}};
    const Term terms[] = {x,
                          outer[SUBJECT],
                          term_string(SPAN("x")),
                          term_string((Span){0}),
                          term_typed(SPAN("x"), SPAN("en")),
                          term_typed(SPAN("x"), (Span){zeroes, sizeof zeroes}),
                          tagged("x", "en", DIRECTION_NONE),
                          tagged("X", "en", DIRECTION_NONE),
                          tagged("", "enx", DIRECTION_NONE),
                          tagged("x", "en", DIRECTION_LTR),
                          inner[OBJECT],
                          outer[OBJECT],
                          {.kind = TERM_TRIPLE, .triple = outer}};
    Arena arena = {0};
    for (size_t i = 0; i < COUNT_OF(terms); i++) {
        Span key = key_of(&arena, terms[i]);
        Term back;
        assert_ok(key_decode(key, &back, &arena, &test_error));
        for (size_t j = 0; j < COUNT_OF(terms); j++) {
            Span other = key_of(&arena, terms[j]);
            ck_assert_int_eq(term_equal(&back, &terms[j]), i == j);
            ck_assert_int_eq(key_equal(key, other), i == j);
            ck_assert_int_eq(key_hash(key, 1) == key_hash(other, 1), i == j);
        }
    }
    arena_free(&arena);
}
END_TEST

START_TEST(keys_ignore_the_case_of_language_tags_alone)
{
    Term x = term_iri(SPAN("x"));
    Term lower[] = {x, x, tagged("x", "en-gb-x-longer-than-sixteen", DIRECTION_NONE)};
    Term upper[] = {x, x, tagged("x", "EN-GB-X-LONGER-THAN-SIXTEEN", DIRECTION_NONE)};
    Arena arena = {0};
    for (int nested = 0; nested < 2; nested++) {
        Span a = key_of(&arena, nested ? (Term){TERM_TRIPLE, .triple = lower} : lower[OBJECT]);
        Span b = key_of(&arena, nested ? (Term){TERM_TRIPLE, .triple = upper} : upper[OBJECT]);
        ck_assert(!span_equal(a, b) && key_equal(a, b) && key_hash(a, 7) == key_hash(b, 7));
    }
    ck_assert(!key_equal(SPAN("^\2enx"), SPAN("^\2ENx")));
    arena_free(&arena);
}
END_TEST

/* Files hold these, so they may never change. The first is xxHash's own published value. */
START_TEST(hashes_are_the_same_everywhere)
{
    ck_assert_uint_eq(hash_bytes(SPAN(""), 0), 0x2D06800538D394C2);
    ck_assert_uint_eq(key_hash(SPAN("<a:b"), 9), hash_bytes(SPAN("<a:b"), 9));
    ck_assert_uint_eq(key_hash(SPAN("@\2ENx"), 9),
                      hash_bytes(SPAN("x"), hash_bytes(SPAN("en"), hash_bytes(SPAN("@\2"), 9))));
}
END_TEST

START_TEST(bytes_that_are_no_key_are_refused)
{
    static const Span bad[] = {SPAN_INIT(""),     SPAN_INIT("?x"),      SPAN_INIT("^\5ab"),
                               SPAN_INIT("@\0x"), SPAN_INIT("(\1<\1<"), SPAN_INIT("(\1<\7<")};
    Arena arena = {0};
    Term term;
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_fails(key_decode(bad[i], &term, &arena, &test_error), STATUS_DAMAGED);
    Buffer deep = {0};
    for (int depth = 0; depth <= TERM_MAX_DEPTH; depth++)
        buffer_puts(&deep, "(\1<\1<");
    buffer_put(&deep, KEY_IRI);
    assert_fails(key_decode(buffer_span(&deep), &term, &arena, &test_error), STATUS_DAMAGED);
    assert_ok(key_decode(span_after(buffer_span(&deep), 5), &term, &arena, &test_error));
    buffer_free(&deep);
    arena_free(&arena);
}
END_TEST

START_TEST(pieces_of_a_slab_are_as_any_memory)
{
    enum {
        PIECES = 600
    };
    Budget budget = {.limit = GIB}, small = {.limit = MIB};
    budget_open_slab(&small);
    Budget crowded = {.limit = GIB, .used = GIB - 8 * MIB}, guest = {GIB, .shared = &crowded};
    budget_open_slab(&guest);
    ck_assert_uint_eq(small.used + guest.used, 0);
    budget_open_slab(&budget);
    size_t charged = budget.used;
    memory_free(memset(memory_alloc(&budget, 1, 100, &test_error), 1, 100));
    ck_assert_uint_eq(budget.used, charged);

    uint64_t random = 1;
    unsigned char *pieces[PIECES] = {0};
    size_t sizes[PIECES] = {0};
    for (size_t turn = 0; turn < 3 * PIECES; turn++) {
        size_t i = random_below(&random, PIECES),
               size = random_below(&random, turn % 9 ? 900 : 40000);
        bool fresh = !pieces[i];
        pieces[i] = fresh ? memory_zeroed(&budget, 1, size, &test_error)
                          : memory_resize(&budget, pieces[i], 1, size, &test_error);
        must(pieces[i] && (uintptr_t)pieces[i] % 16 == 0);
        for (size_t at = 0; at < (fresh ? size : MIN(size, sizes[i])); at++)
            must(pieces[i][at] == (fresh ? 0 : i % 251 + 1));
        memset(pieces[i], (int)(i % 251 + 1), sizes[i] = size);
    }
    ck_assert_uint_gt(budget.used, charged);
    for (size_t i = 0; i < PIECES; i++)
        memory_free(pieces[i]);
    budget_close_slab(&budget);
    ck_assert_uint_eq(budget.used, 0);
}
END_TEST

static bool note_thread_and_fail(void *thread, Error *error)
{
    *(pthread_t *)thread = pthread_self();
    return fail(error, STATUS_IO, "the task failed");
}

static void fill_pattern(uint64_t *words, size_t count, uint64_t seed)
{
    for (size_t i = 0; i < count; i += 509)
        words[i] = seed + i;
}

static void check_pattern(const uint64_t *words, size_t count, uint64_t seed)
{
    size_t i = 0;
    while (i < count && words[i] == seed + i)
        i += 509;
    ck_assert_uint_ge(i, count);
}

START_TEST(pages_from_a_stock_are_as_any_memory)
{
    enum {
        BLOCKS = 4,
        MOST_WORDS = 12 * MIB / sizeof(uint64_t)
    };
    Budget budget = {.limit = 64 * MIB};
    budget_open_stock(&budget);
    uint64_t *blocks[BLOCKS] = {0};
    size_t counts[BLOCKS] = {0};
    for (uint64_t round = 0; round < 200; round++) {
        uint64_t dice = hash_mix(1, round);
        size_t at = dice % BLOCKS, count = (dice >> 8) % MOST_WORDS;
        budget_stock_up(&budget);
        if (dice >> 62) {
            blocks[at] = memory_resize(&budget, blocks[at], count, sizeof(uint64_t), &test_error);
            assert_ok(blocks[at]);
            check_pattern(blocks[at], MIN(count, counts[at]), at + 1);
        } else {
            memory_free(blocks[at]);
            blocks[at] = memory_zeroed(&budget, count, sizeof(uint64_t), &test_error);
            assert_ok(blocks[at]);
            uint64_t any = 0;
            for (size_t i = 0; i < count; i++)
                any |= blocks[at][i];
            ck_assert_uint_eq(any, 0);
        }
        fill_pattern(blocks[at], counts[at] = count, at + 1);
    }
    for (size_t at = 0; at < BLOCKS; at++) {
        check_pattern(blocks[at], counts[at], at + 1);
        memory_free(blocks[at]);
    }
    ck_assert_uint_eq(budget.used, 0);
    budget_close_stock(&budget);
}

START_TEST(an_errand_tells_its_failure_once)
{
    Errand errand = {0};
    pthread_t thread = pthread_self();
    assert_ok(errand_finish(&errand, &test_error));
    errand_start(&errand, (unsigned)_i, note_thread_and_fail, &thread);
    assert_fails(errand_finish(&errand, &test_error), STATUS_IO);
    ck_assert((pthread_equal(thread, pthread_self()) != 0) == (_i == 1));
    assert_ok(errand_finish(&errand, &test_error));
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, an_errand_tells_its_failure_once, 1, 3);
    tcase_add_test(tests, pages_from_a_stock_are_as_any_memory);
    tcase_add_test(tests, pieces_of_a_slab_are_as_any_memory);
    tcase_add_test(tests, integers_are_little_endian_and_varints_know_their_end);
    tcase_add_test(tests, spans_compare_by_bytes_past_a_zero);
    tcase_add_test(tests, a_budget_counts_what_is_held_and_refuses_more);
    tcase_add_test(tests, a_budget_names_its_limit_in_a_unit_that_fits);
    tcase_add_test(tests, budgets_that_share_one_are_bound_together);
    tcase_add_test(tests, containers_keep_what_they_have_when_memory_runs_out);
    tcase_add_test(tests, nothing_in_an_arena_moves);
    tcase_add_test(tests, a_table_gives_every_entry_of_a_hash_after_it_has_grown);
    tcase_add_test(tests, names_are_numbered_as_they_come);
    tcase_add_test(tests, both_sorts_are_stable_and_agree);
    tcase_add_test(tests, a_seek_finds_the_first_value_that_is_large_enough);
    tcase_add_test(tests, utf8_is_strict);
    tcase_add_test(tests, lanes_find_a_byte_at_any_place);
    tcase_add_test(tests, an_error_gains_place_and_context_as_it_rises);
    tcase_add_test(tests, work_stops_on_request_or_at_the_deadline);
    tcase_add_test(tests, no_file_takes_the_place_of_a_closed_stream);
    tcase_add_test(tests, files_are_written_read_locked_and_removed);
    tcase_add_test(tests, different_terms_have_different_keys_that_give_them_back);
    tcase_add_test(tests, keys_ignore_the_case_of_language_tags_alone);
    tcase_add_test(tests, hashes_are_the_same_everywhere);
    tcase_add_test(tests, bytes_that_are_no_key_are_refused);
}
