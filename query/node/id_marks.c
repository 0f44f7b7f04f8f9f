#include "query/node/id_marks.h"

#include "store/dictionary/dictionary.h"

enum {
    BITS_A_ROW = 256,      /* that can be cleared in the time of one look into a set of rows */
    LOCAL_WIDTH = 1 << 20, /* for a coordinator, which cannot know how many terms will come */
};

bool id_marks_consider(IdMarks *marks, const Node *node, size_t lanes, uint64_t rows, Error *error)
{
    if (marks->words)
        return true;
    Extent extent = dictionary_extent(snapshot_dictionary(node->run->snapshot));
    uint64_t stored = extent.end[SEQUENCE_NODES], width = stored;
    if (!stored)
        width = local_terms_familiar(node->run->local_terms)->list.count + LOCAL_WIDTH;
    Budget *budget = node->run->budget;
    uint64_t affordable = MIN(rows * (BITS_A_ROW / 64), budget_room(budget) / 4 / sizeof(uint64_t));
    if (width / 64 + 1 > affordable / lanes)
        return true;
    marks->words = memory_zeroed(budget, (width / 64 + 1) * lanes, sizeof(uint64_t), error);
    marks->first = id_make(TAG_IRI, stored ? 0 : ID_LOCAL_BIT);
    marks->width = marks->words ? width : 0;
    return marks->words;
}

void id_marks_free(IdMarks *marks)
{
    memory_free(marks->words);
    *marks = (IdMarks){0};
}
