/* Small stores for tests, in the test's scratch folder. Any failure fails the test. */
#ifndef TESTS_SUPPORT_STORES_H
#define TESTS_SUPPORT_STORES_H

#include "store/store.h"

typedef struct {
    Store *store;       /* open for writing */
    Snapshot *snapshot; /* of the last load */
} TestStore;

/* A new store that holds `trig`. `options` may be NULL; its mode is not looked at. */
TestStore test_store_make(const char *trig, const StoreOptions *options);

/* Loads more, and moves `snapshot` on. */
void test_store_add(TestStore *store, const char *trig);

void test_store_close(TestStore *store);

/* An InputRead whose context is a Span, which it uses up. */
bool test_read_span(void *rest, void *into, size_t size, size_t *got, Error *error);

#endif
