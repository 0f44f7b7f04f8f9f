#include "store/dictionary/hash_index.h"

#include "base/os.h"
#include "base/sort.h"

enum {
    FEWEST_PAIRS = 256, /* in memory at once, and from each run */
    ROWS = 1024,        /* for the builder at once */
};

/* The part of a run that has not been merged yet. */
typedef struct {
    SortPair *room, *next, *end; /* in memory */
    uint64_t from, to;           /* in the file, in pairs */
} Run;

struct HashIndex {
    PageFile *file;
    Budget *budget;
    SortPair *pairs; /* `capacity` of them, and as many spare */
    size_t count, capacity;
    OsFile *spill;
    uint64_t spilled; /* pairs: runs of `capacity`, of which the last may be shorter */

    IsamBuilder *builder;
    const Cancel *cancel;
    uint64_t hashes[ROWS], rids[ROWS];
    size_t rows;
};

HashIndex *hash_index_create(PageFile *file, uint64_t count, size_t memory, Budget *budget,
                             Error *error)
{
    HashIndex *index = NEW(HashIndex, budget, error);
    if (!index)
        return NULL;
    index->file = file;
    index->budget = budget;
    index->capacity = MAX(MIN(count, memory / (2 * sizeof(SortPair))), (size_t)FEWEST_PAIRS);
    index->pairs = memory_alloc(budget, 2 * index->capacity, sizeof(SortPair), error);
    if (index->pairs)
        return index;
    hash_index_destroy(index);
    return NULL;
}

void hash_index_destroy(HashIndex *index)
{
    if (!index)
        return;
    if (index->spill)
        os_close(index->spill);
    isam_builder_destroy(index->builder);
    memory_free(index->pairs);
    memory_free(index);
}

/* The file loses its name at once, so it goes when it is closed, however that comes about. */
static bool open_spill(HashIndex *index, Error *error)
{
    Buffer path = {0};
    buffer_puts(&path, page_file_path(index->file));
    buffer_puts(&path, ".hashes");
    buffer_put(&path, '\0');
    bool ok = buffer_check(&path, error) && (index->spill = os_open(path.data, OS_CREATE, error)) &&
              os_remove(path.data, error);
    buffer_free(&path);
    return ok;
}

static bool spill(HashIndex *index, Error *error)
{
    sort_pairs(index->pairs, index->pairs + index->capacity, index->count);
    Span bytes = {(const char *)index->pairs, index->count * sizeof(SortPair)};
    if ((!index->spill && !open_spill(index, error)) ||
        !os_write_at(index->spill, index->spilled * sizeof(SortPair), bytes, error))
        return false;
    index->spilled += index->count;
    index->count = 0;
    return true;
}

bool hash_index_add(HashIndex *index, uint64_t hash, uint64_t rid, Error *error)
{
    if (index->count == index->capacity && !spill(index, error))
        return false;
    index->pairs[index->count++] = (SortPair){hash, rid};
    return true;
}

static bool flush_rows(HashIndex *index, Error *error)
{
    const uint64_t *columns[ISAM_COLUMNS] = {index->hashes, index->rids};
    size_t rows = index->rows;
    index->rows = 0;
    return cancel_check(index->cancel, error) &&
           isam_builder_add(index->builder, columns, rows, error);
}

static bool add_row(HashIndex *index, SortPair pair, Error *error)
{
    index->hashes[index->rows] = pair.key;
    index->rids[index->rows++] = pair.value;
    return index->rows < ROWS || flush_rows(index, error);
}

static bool refill(HashIndex *index, Run *run, size_t room, Error *error)
{
    size_t count = MIN(room, run->to - run->from), got;
    struct iovec part = {run->room, count * sizeof(SortPair)};
    if (!os_read_at(index->spill, run->from * sizeof(SortPair), &part, 1, &got, error))
        return false;
    if (got < count * sizeof(SortPair))
        return fail(error, STATUS_IO, "%s ends too soon", os_path(index->spill));
    run->from += count;
    run->next = run->room;
    run->end = run->room + count;
    return true;
}

static bool goes_before(const Run *a, const Run *b)
{
    return a->next->key != b->next->key ? a->next->key < b->next->key
                                        : a->next->value < b->next->value;
}

static void sift_down(Run *heap, size_t count, size_t at)
{
    Run run = heap[at];
    for (size_t child; (child = 2 * at + 1) < count; at = child) {
        child += child + 1 < count && goes_before(&heap[child + 1], &heap[child]);
        if (!goes_before(&heap[child], &run))
            break;
        heap[at] = heap[child];
    }
    heap[at] = run;
}

static bool merge_heap(HashIndex *index, Run *heap, size_t count, size_t room, Error *error)
{
    for (size_t i = count; i-- > 0;) {
        heap[i] = (Run){.room = index->pairs + i * room,
                        .from = i * index->capacity,
                        .to = MIN((i + 1) * index->capacity, index->spilled)};
        if (!refill(index, &heap[i], room, error))
            return false;
        sift_down(heap, count, i);
    }
    while (count) {
        if (!add_row(index, *heap->next++, error))
            return false;
        if (heap->next == heap->end && heap->from == heap->to)
            *heap = heap[--count];
        else if (heap->next == heap->end && !refill(index, heap, room, error))
            return false;
        sift_down(heap, count, 0);
    }
    return true;
}

static bool add_merged(HashIndex *index, Error *error)
{
    if (!spill(index, error))
        return false;
    size_t count = (index->spilled + index->capacity - 1) / index->capacity;
    size_t room = MAX(index->capacity / count, (size_t)FEWEST_PAIRS);
    memory_free(index->pairs);
    index->pairs = memory_alloc(index->budget, count * room, sizeof(SortPair), error);
    Run *heap = index->pairs ? memory_alloc(index->budget, count, sizeof *heap, error) : NULL;
    bool ok = heap && merge_heap(index, heap, count, room, error);
    memory_free(heap);
    return ok;
}

static bool add_sorted(HashIndex *index, Error *error)
{
    sort_pairs(index->pairs, index->pairs + index->capacity, index->count);
    for (size_t i = 0; i < index->count; i++)
        if (!add_row(index, index->pairs[i], error))
            return false;
    return true;
}

bool hash_index_build(HashIndex *index, PageWriter *writer, const Cancel *cancel, IsamShape *shape,
                      Error *error)
{
    index->cancel = cancel;
    index->builder = isam_builder_create(index->file, writer, index->budget, error);
    return index->builder && (index->spill ? add_merged(index, error) : add_sorted(index, error)) &&
           flush_rows(index, error) && isam_builder_finish(index->builder, shape, error);
}
