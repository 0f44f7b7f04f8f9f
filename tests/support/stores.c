#include "tests/support/stores.h"

#include <stdio.h>

#include "store/load/load.h"
#include "tests/support/test.h"

TestStore test_store_make(const char *trig, const StoreOptions *options)
{
    static unsigned made;
    char name[32];
    snprintf(name, sizeof name, "store-%u", made++);
    StoreOptions creating = options ? *options : (StoreOptions){0};
    creating.mode = STORE_WRITE_OR_BEGIN;
    TestStore store = {store_open(scratch_path(name), &creating, &test_error)};
    assert_ok(store.store);
    test_store_add(&store, trig);
    return store;
}

bool test_read_span(void *rest, void *into, size_t size, size_t *got, Error *error)
{
    (void)error;
    Span *text = rest;
    *got = MIN(size, text->size);
    if (*got)
        memcpy(into, text->data, *got);
    *text = span_after(*text, *got);
    return true;
}

void test_store_add(TestStore *store, const char *trig)
{
    Span rest = span_of(trig);
    InputSource source = {"test.trig", test_read_span, &rest, rest.size};
    LoadOptions options = {.format = FORMAT_TRIG, .memory = GIB};
    LoadReport report;
    assert_ok(store_load(store->store, &source, 1, &options, &report, &test_error));
    snapshot_release(store->snapshot);
    assert_ok(store->snapshot = store_snapshot(store->store, &test_error));
}

void test_store_close(TestStore *store)
{
    snapshot_release(store->snapshot);
    store_close(store->store);
    *store = (TestStore){0};
}
