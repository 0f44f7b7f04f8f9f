/* Rows gather in a buffer, which is sorted by predicate once and serves both orderings. For the one
 * that starts with the predicate they go onto piles. For the other they are dealt back to their
 * runs, the rows of one first term. A run that is longer than the buffer gets piles of its own. */
#include "store/segment/deriver.h"

#include "base/sort.h"

enum {
    BUFFER_ROWS = 8000,
    STRETCH_ROWS = 1024,
};

/* The columns of the source. */
enum {
    AT_TERM,
    AT_OTHER,
    AT_PREDICATE,
    COLUMNS,
};

struct Deriver {
    DeriverPlan plan;
    Ordering by_term, by_predicate;
    Piles *all, *long_run;
    bool in_long_run;
    TermId long_term;

    size_t count;
    TermId column[COLUMNS][BUFFER_ROWS];
    SortPair sorted[BUFFER_ROWS], spare[BUFFER_ROWS]; /* each predicate, and its row */
    uint16_t run[BUFFER_ROWS];                        /* of each row: the first row of its run */
    uint16_t next[BUFFER_ROWS];                       /* by that: the place for its next row */
    uint16_t order[BUFFER_ROWS];
    TermId stretch[2][STRETCH_ROWS];
};

Deriver *deriver_create(const DeriverPlan *plan, Error *error)
{
    const SegmentPlan *segment = plan->segment;
    Deriver *deriver = NEW(Deriver, segment->budget, error);
    if (!deriver)
        return NULL;
    bool subjects = plan->source == ORDERING_SOPG;
    deriver->plan = *plan;
    deriver->by_term = subjects ? ORDERING_SPOG : ORDERING_OPSG;
    deriver->by_predicate = subjects ? ORDERING_PSOG : ORDERING_POSG;
    PilesPlan all = {segment->folder, segment->graph, PILES_LEAST_MEMORY, segment->budget};
    PilesPlan long_run = all;
    all.memory += plan->more_memory / 8 * 7;
    long_run.memory += plan->more_memory / 8;
    if ((deriver->all = piles_create(&all, error)) &&
        (deriver->long_run = piles_create(&long_run, error)))
        return deriver;
    deriver_destroy(deriver);
    return NULL;
}

void deriver_destroy(Deriver *deriver)
{
    if (!deriver)
        return;
    piles_destroy(deriver->all);
    piles_destroy(deriver->long_run);
    memory_free(deriver);
}

static bool write_by_term(const Deriver *deriver, const TermId *terms, const TermId *predicates,
                          const TermId *others, size_t count, Error *error)
{
    const TermId *columns[PLACES] = {terms, predicates, others};
    return segment_writer_add(deriver->plan.writer, SIDE_INSERTED, deriver->by_term, columns, count,
                              error);
}

/* These take the first `count` rows of the buffer. */

static bool sort_onto_piles(Deriver *deriver, size_t count, Error *error)
{
    SortPair *sorted = deriver->sorted;
    for (size_t row = 0; row < count; row++)
        sorted[row] = (SortPair){deriver->column[AT_PREDICATE][row], row};
    sort_pairs(sorted, deriver->spare, count);
    TermId *terms = deriver->stretch[0], *others = deriver->stretch[1];
    for (const SortPair *pair = sorted, *end = sorted + count; pair < end;) {
        TermId predicate = pair->key;
        size_t rows = 0;
        for (; pair < end && pair->key == predicate && rows < STRETCH_ROWS; pair++, rows++) {
            terms[rows] = deriver->column[AT_TERM][pair->value];
            others[rows] = deriver->column[AT_OTHER][pair->value];
        }
        if (!piles_add(deriver->all, predicate, terms, others, rows, error) ||
            (deriver->in_long_run &&
             !piles_add(deriver->long_run, predicate, terms, others, rows, error)))
            return false;
    }
    return true;
}

/* The rows are whole runs, and have been sorted. */
static bool write_short_runs(Deriver *deriver, size_t count, Error *error)
{
    const TermId *terms = deriver->column[AT_TERM];
    for (size_t row = 0, first = 0; row < count; row++) {
        first = MAX(first, row * (terms[row] != terms[row - (row > 0)]));
        deriver->run[row] = (uint16_t)first;
        deriver->next[row] = (uint16_t)row;
    }
    for (const SortPair *pair = deriver->sorted; pair < deriver->sorted + count; pair++)
        deriver->order[deriver->next[deriver->run[pair->value]]++] = (uint16_t)pair->value;
    TermId *predicates = deriver->stretch[0], *others = deriver->stretch[1];
    for (size_t at = 0; at < count; at += STRETCH_ROWS) {
        size_t rows = MIN(count - at, (size_t)STRETCH_ROWS);
        for (size_t i = 0; i < rows; i++) {
            predicates[i] = deriver->column[AT_PREDICATE][deriver->order[at + i]];
            others[i] = deriver->column[AT_OTHER][deriver->order[at + i]];
        }
        if (!write_by_term(deriver, terms + at, predicates, others, rows, error))
            return false;
    }
    return true;
}

/* Within one run, a group by predicate differs from one by term only in its first two columns, of
 * which each is the same in all its rows. So its bytes serve as they are. */
static bool write_long_group(void *context, const LooseGroup *by_predicate, Error *error)
{
    const Deriver *deriver = context;
    LooseGroup group = *by_predicate;
    group.bytes.first.column[0] = group.last.column[0] = deriver->long_term;
    group.bytes.first.column[1] = group.last.column[1] = by_predicate->last.column[0];
    return cancel_check(deriver->plan.cancel, error) &&
           segment_writer_add_group(deriver->plan.writer, deriver->by_term, &group, error);
}

/* Takes rows off the front of the buffer. Unless the source has ended, the last run may go on. */
static bool make_room(Deriver *deriver, bool ended, Error *error)
{
    const TermId *terms = deriver->column[AT_TERM];
    size_t held = deriver->count;
    size_t count = ended ? held : sorted_seek(terms, 0, held, terms[held - 1]);
    if (!count && !deriver->in_long_run) {
        deriver->in_long_run = true;
        deriver->long_term = terms[0];
    }
    if (deriver->in_long_run)
        count = sorted_seek(terms, 0, held, deriver->long_term + 1);
    if (!sort_onto_piles(deriver, count, error) ||
        (!deriver->in_long_run && !write_short_runs(deriver, count, error)))
        return false;
    deriver->count -= count;
    for (unsigned c = 0; c < COLUMNS; c++)
        memmove(deriver->column[c], deriver->column[c] + count, deriver->count * sizeof(TermId));
    if (!deriver->in_long_run || (count == held && !ended))
        return true;
    deriver->in_long_run = false;
    return piles_drain(deriver->long_run, write_long_group, deriver, error);
}

bool deriver_add(Deriver *deriver, const TermId *const columns[PLACES], size_t count, Error *error)
{
    for (size_t done = 0, some; done < count; done += some) {
        some = MIN(count - done, BUFFER_ROWS - deriver->count);
        for (unsigned c = 0; c < COLUMNS; c++)
            memcpy(deriver->column[c] + deriver->count, columns[c] + done, some * sizeof(TermId));
        if ((deriver->count += some) == BUFFER_ROWS && !make_room(deriver, false, error))
            return false;
    }
    return true;
}

static bool write_group(void *context, const LooseGroup *group, Error *error)
{
    const Deriver *deriver = context;
    return cancel_check(deriver->plan.cancel, error) &&
           segment_writer_add_group(deriver->plan.writer, deriver->by_predicate, group, error);
}

bool deriver_end(Deriver *deriver, Error *error)
{
    while (deriver->count || deriver->in_long_run)
        if (!make_room(deriver, true, error))
            return false;
    SegmentWriter *writer = deriver->plan.writer;
    return piles_drain(deriver->all, write_group, deriver, error) &&
           segment_writer_end(writer, deriver->by_term, error) &&
           segment_writer_end(writer, deriver->by_predicate, error);
}
