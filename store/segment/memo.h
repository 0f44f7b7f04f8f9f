/* What a segment's summaries have said of the predicates that were asked about. Nearly every query
 * asks about the same few, in every segment. An entry is written once, so any thread may use a memo
 * without a lock. One that finds no place is simply not kept. Private to store/segment/. */
#ifndef STORE_SEGMENT_MEMO_H
#define STORE_SEGMENT_MEMO_H

#include "base/hash.h"
#include "store/segment/segment.h"

enum {
    SUMMARY_MEMO_SLOTS = 512,
    SUMMARY_MEMO_TRIES = 4,
};

typedef struct {
    uint64_t quads, distinct;
} Summary;

typedef struct {
    _Atomic uint64_t key; /* 0 while it is free, and SUMMARY_TAKEN while it is written */
    Summary summary;
} SummarySlot;

#define SUMMARY_TAKEN UINT64_MAX

/* All zeroes is an empty one. */
typedef struct {
    SummarySlot slots[SUMMARY_MEMO_SLOTS];
} SummaryMemo;

/* In segment.c. NULL for a segment in memory. */
SummaryMemo *segment_memo(const Segment *segment);

/* 0 for what is no IRI, and is not kept. */
static inline uint64_t summary_key(TermId predicate, Side side, Ordering ordering)
{
    uint64_t which = (uint64_t)side * 2 + (ordering == ORDERING_POSG);
    return id_tag(predicate) == TAG_IRI ? predicate << 2 | which : 0;
}

static inline SummarySlot *summary_slot(SummaryMemo *memo, uint64_t key, unsigned attempt)
{
    return &memo->slots[((hash_mix(1, key) >> 32) + attempt) % SUMMARY_MEMO_SLOTS];
}

static inline bool summary_recall(SummaryMemo *memo, uint64_t key, Summary *summary)
{
    for (unsigned attempt = 0; key && attempt < SUMMARY_MEMO_TRIES; attempt++) {
        const SummarySlot *slot = summary_slot(memo, key, attempt);
        if (slot->key == key) {
            *summary = slot->summary;
            return true;
        }
    }
    return false;
}

static inline void summary_keep(SummaryMemo *memo, uint64_t key, Summary summary)
{
    for (unsigned attempt = 0; key && attempt < SUMMARY_MEMO_TRIES; attempt++) {
        SummarySlot *slot = summary_slot(memo, key, attempt);
        uint64_t held = slot->key;
        if (held == key)
            return;
        if (held == 0 && atomic_compare_exchange_strong(&slot->key, &held, SUMMARY_TAKEN)) {
            slot->summary = summary;
            slot->key = key;
            return;
        }
    }
}

#endif
