#include "query/expr/column/memo.h"

#include "query/expr/environment.h"

Memo memo_make(Budget *budget)
{
    return (Memo){
        .table.budget = budget,
        .entries.budget = budget,
        .values.budget = budget,
        .text.budget = budget,
        .seed = hash_process_seed(),
    };
}

void memo_free(Memo *memo)
{
    table_free(&memo->table);
    vector_free(&memo->entries);
    vector_free(&memo->values);
    arena_free(&memo->text);
}

void memo_trim(Memo *memo)
{
    size_t size = memo->entries.count * (sizeof(MemoEntry) + 2 * sizeof(TableSlot)) +
                  memo->values.count * sizeof(Value) + memo->text_size;
    if (size <= cache_limit(memo->table.budget))
        return;
    table_clear(&memo->table);
    arena_reset(&memo->text);
    memo->entries.count = memo->values.count = memo->text_size = 0;
}

bool memo_reserve(Memo *memo, size_t more, Error *error)
{
    return table_reserve(&memo->table, more, error) &&
           vector_reserve(&memo->entries, memo->entries.count + more, error);
}

bool memo_keep(Memo *memo, uint32_t entry, Value value, Error *error)
{
    if (!value_keep(&memo->text, &value, error) || !vector_push(&memo->values, value, error))
        return false;
    memo->entries.items[entry].cell = CELL_VALUE | (memo->values.count - 1);
    memo->text_size +=
        value.kind == VALUE_TRIPLE
            ? key_size(&(Term){TERM_TRIPLE, .triple = value.triple}) + 3 * sizeof(Term)
            : value.text.size + value.mark.size;
    return true;
}
