/* The code in which the dictionary keeps keys, without files or threads. */
#include "store/dictionary/coder.h"
#include "store/dictionary/layout.h"
#include "tests/support/test.h"

static Coder coder;
static Symbols *symbols;
static Buffer table, coded, decoded;
static Arena arena;
static VECTOR(Span) sample;

static void add_to_sample(Span key)
{
    assert_ok(arena_keep(&arena, &key, &test_error) && vector_push(&sample, key, &test_error));
}

static void train(void)
{
    assert_ok(coder_train(&coder, sample.items, sample.count, SIZE_MAX, NULL, &test_error));
    coder_put_symbols(&coder, &table);
    assert_ok(symbols = symbols_take(buffer_span(&table), &test_error));
}

static void finish(void)
{
    coder_free(&coder);
    memory_free(symbols);
    buffer_free(&table);
    buffer_free(&coded);
    buffer_free(&decoded);
    arena_free(&arena);
    vector_free(&sample);
}

/* Returns the size of the code. It must decode with padding, and with anything else behind it. */
static size_t round_trip(Span key)
{
    must(key.data != NULL);
    coded.size = 0;
    coder_encode(&coder, key, &coded);
    for (size_t padding = 0; padding < 2; padding++) {
        memset(buffer_reserve(&coded, 1 + CODED_SLACK), 0xEE, 1 + CODED_SLACK);
        memset(coded.data + coded.size, CODE_END, padding);
        decoded.size = 0;
        if (!symbols_decode(symbols, (Span){coded.data, coded.size + padding}, &decoded) ||
            !span_equal(buffer_span(&decoded), key))
            ck_abort_msg("'%.*s' came back as '%.*s'", SPAN_FORMAT(key),
                         SPAN_FORMAT(buffer_span(&decoded)));
    }
    if (coded.size > key.size + 4)
        ck_abort_msg("'%.*s' grew to %zu bytes", SPAN_FORMAT(key), coded.size);
    return coded.size;
}

static Span awkward_key(uint64_t *seed, Buffer *key)
{
    static const Span starts[] = {SPAN_INIT("<"),  SPAN_INIT("<http://a.example/b#"),
                                  SPAN_INIT("\""), SPAN_INIT("@\2en"),
                                  SPAN_INIT("_b"), SPAN_INIT("^\3a: ")};
    static const Span parts[] = {
        SPAN_INIT(" "),    SPAN_INIT(" "),         SPAN_INIT("word"),
        SPAN_INIT("0"),    SPAN_INIT("007"),       SPAN_INIT("4294967296"),
        SPAN_INIT("\0"),   SPAN_INIT("\xC3\xA9"),  SPAN_INIT("fourteenletter"),
        SPAN_INIT("/"),    SPAN_INIT(", "),        SPAN_INIT("---------------"),
        SPAN_INIT("\xFF"), SPAN_INIT("999999999"),
    };
    key->size = 0;
    buffer_append(key, starts[random_below(seed, COUNT_OF(starts))]);
    for (size_t left = random_below(seed, random_below(seed, 10) ? 6 : 120); left; left--) {
        if (random_below(seed, 8))
            buffer_append(key, parts[random_below(seed, COUNT_OF(parts))]);
        else
            buffer_put(key, (char)random_next(seed));
    }
    return buffer_span(key);
}

START_TEST(any_key_comes_back_whatever_the_sample)
{
    static const size_t sample_sizes[] = {0, 10, 3000};
    uint64_t seed = (uint64_t)_i;
    Buffer key = {0};
    for (size_t i = 0; i < sample_sizes[_i]; i++)
        add_to_sample(awkward_key(&seed, &key));
    train();
    for (size_t i = 0; i < 20000; i++)
        round_trip(awkward_key(&seed, &key));
    buffer_free(&key);
    finish();
}
END_TEST

START_TEST(more_words_and_stems_than_codes_still_come_back)
{
    Buffer key = {0};
    for (size_t first = 0; first < MOST_WORDS + 1000; first += 15) {
        key.size = 0;
        buffer_printf(&key, "^\6%06zu", first);
        for (size_t word = first; word < first + 15; word++) {
            for (size_t rest = word, letter = 0; letter < 4; letter++, rest /= 26)
                buffer_put(&key, (char)('a' + rest % 26));
            buffer_put(&key, ' ');
        }
        for (int copy = 0; copy < 4; copy++)
            add_to_sample(buffer_span(&key));
    }
    train();
    ck_assert_uint_eq(coder.words.list.count, MOST_WORDS);
    ck_assert_uint_eq(coder.stems.list.count, MOST_STEMS);
    for (size_t i = 0; i < sample.count; i += 4)
        round_trip(sample.items[i]);
    buffer_free(&key);
    finish();
}
END_TEST

START_TEST(series_of_names_and_common_words_take_few_bytes)
{
    for (int i = 0; i < 100; i++) {
        add_to_sample(span_of(arena_printf(&arena, &test_error, "<http://a.example/v2/item%d", i)));
        add_to_sample(SPAN("@\2enthe quick brown fox"));
    }
    train();
    ck_assert_uint_eq(round_trip(SPAN("<http://a.example/v2/item1234567")), 5);
    ck_assert_uint_eq(round_trip(SPAN("@\2enfox quick the")), 4);
    finish();
}
END_TEST

START_TEST(damaged_tables_and_codes_stay_in_bounds)
{
    uint64_t seed = 9;
    Buffer key = {0};
    for (size_t i = 0; i < 200; i++)
        add_to_sample(awkward_key(&seed, &key));
    train();
    for (size_t size = 0; size < table.size; size++)
        assert_fails(symbols_take((Span){table.data, size}, &test_error), STATUS_DAMAGED);
    size_t refused = 0;
    for (size_t round = 0; round < 3000; round++) {
        size_t at = random_below(&seed, table.size), size = random_below(&seed, 12);
        table.data[at] ^= 1 << round % 8;
        Symbols *changed = symbols_take(buffer_span(&table), &test_error);
        table.data[at] ^= 1 << round % 8;
        char *noise = memory_alloc(NULL, 1, size + CODED_SLACK, &test_error);
        for (size_t i = 0; i < size + CODED_SLACK; i++)
            noise[i] = (char)random_below(&seed, i ? 40 : 5);
        refused += !symbols_decode(changed ? changed : symbols, (Span){noise, size}, &decoded);
        memory_free(noise);
        memory_free(changed);
    }
    ck_assert(refused > 0 && refused < 3000);
    buffer_free(&key);
    finish();
}
END_TEST

START_TEST(a_pointer_holds_any_padded_size)
{
    uint64_t seed = 3;
    for (unsigned bits = 1; bits <= POINTER_OFFSET_BITS; bits++) {
        uint64_t size = ((uint64_t)1 << bits) - random_below(&seed, 2);
        TextRange range = {random_next(&seed) >> (64 - POINTER_OFFSET_BITS), pointer_padded(size)};
        ck_assert(range.size >= size && range.size - size <= size / 1000);
        uint8_t record[SMALLEST_RECORD];
        pointer_store(record, range);
        ck_assert_uint_eq(record[0], RECORD_POINTER);
        ck_assert_uint_eq(pointer_load(record).offset, range.offset);
        ck_assert_uint_eq(pointer_load(record).size, range.size);
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, any_key_comes_back_whatever_the_sample, 0, 3);
    tcase_add_test(tests, more_words_and_stems_than_codes_still_come_back);
    tcase_add_test(tests, series_of_names_and_common_words_take_few_bytes);
    tcase_add_test(tests, damaged_tables_and_codes_stay_in_bounds);
    tcase_add_test(tests, a_pointer_holds_any_padded_size);
}
