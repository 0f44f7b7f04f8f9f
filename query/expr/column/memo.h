/* What has been worked out for a term before: a map from an id and a topic to a cell. For its
 * calculator's thread. */
#ifndef QUERY_EXPR_COLUMN_MEMO_H
#define QUERY_EXPR_COLUMN_MEMO_H

#include "base/hash.h"
#include "base/table.h"
#include "base/vector.h"
#include "query/expr/column/cell.h"

/* Topics from here on are operations. */
enum {
    TOPIC_PARSED, /* the value of a TAG_VALUE term */
    TOPIC_FIRST_FREE,
};

typedef struct {
    TermId id;
    TermId cell; /* an index in it is into the memo's own values */
    uint32_t topic;
} MemoEntry;

typedef struct {
    Table table;
    VECTOR(MemoEntry) entries;
    Values values;
    Arena text;
    size_t text_size;
    uint64_t seed;
} Memo;

Memo memo_make(Budget *budget);
void memo_free(Memo *memo);

/* Forgets everything if it has grown large. Nothing may borrow from it any more. */
void memo_trim(Memo *memo);

/* Makes room for `more` calls of memo_entry. */
bool memo_reserve(Memo *memo, size_t more, Error *error);

/* Sets an entry's cell to a copy of the value. */
bool memo_keep(Memo *memo, uint32_t entry, Value value, Error *error);

static inline uint64_t memo_hash(const Memo *memo, uint32_t topic, TermId id)
{
    return hash_mix(memo->seed + ((uint64_t)topic << 40), id);
}

/* The number of the entry. A new one has CELL_WAITING. */
static inline uint32_t memo_entry(Memo *memo, uint32_t topic, TermId id)
{
    TableProbe probe = table_probe(&memo->table, memo_hash(memo, topic, id));
    for (uint32_t entry; table_next(&memo->table, &probe, &entry);)
        if (memo->entries.items[entry].id == id && memo->entries.items[entry].topic == topic)
            return entry;
    memo->entries.items[memo->entries.count++] = (MemoEntry){id, CELL_WAITING, topic};
    return table_add(&memo->table, &probe);
}

#endif
