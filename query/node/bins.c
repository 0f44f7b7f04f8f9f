#include "query/node/bins.h"

#include "base/hash.h"
#include "isam/stream.h"

/* Up to GROUP_ROWS rows of one bin: the values of each column, and then the slack. */
typedef struct Parcel {
    struct Parcel *next;
    size_t rows, size;
    char bytes[];
} Parcel;

typedef struct Bin {
    Parcel *first, *last;
    size_t loose;
} Bin;

static size_t bin_count(const Bins *bins)
{
    return ((const BinsDetail *)bins->reader->detail)->count;
}

bool bins_init(Bins *bins, const Plan *reader, Node *node, Error *error)
{
    const BinsDetail *detail = reader->detail;
    VariableSet columns = reader->children[0]->columns;
    Budget *budget = node->run->budget;
    *bins = (Bins){
        .reader = reader,
        .key_columns = node_map(node, detail->keys.items, detail->keys.count, columns, error),
        .bins = arena_alloc(&node->arena, detail->count, sizeof(Bin), error),
        .loose = block_make(columns.count, budget),
        .packing.budget = budget,
        .parcels.budget = budget,
    };
    return bins->key_columns && bins->bins;
}

static bool pack(Bins *bins, size_t number, Error *error)
{
    Bin *bin = &bins->bins[number];
    uint8_t *start = (uint8_t *)buffer_reserve(&bins->packing, bins->loose.columns * VALUES_ROOM);
    if (!buffer_check(&bins->packing, error))
        return false;
    const Kernels *kernels = kernels_best();
    uint8_t *end = start;
    for (size_t c = 0; c < bins->loose.columns; c++)
        end = values_put(kernels, end, bins->loose.column[c] + number * STREAM_ROOM,
                         (unsigned)bin->loose);
    size_t size = (size_t)(end - start);
    Parcel *parcel = arena_alloc(&bins->parcels, 1, sizeof *parcel + size + PACKED_SLACK, error);
    if (!parcel)
        return false;
    bins->size += sizeof *parcel + size + PACKED_SLACK;
    *parcel = (Parcel){NULL, bin->loose, size};
    memcpy(parcel->bytes, start, size);
    *(bin->last ? &bin->last->next : &bin->first) = parcel;
    *bin = (Bin){bin->first, parcel, 0};
    return true;
}

static void hash_keys(const Bins *bins, const Child *source, size_t count, uint64_t *hashes)
{
    /* Another seed than that of the tables which the bins are for. */
    column_fill(hashes, ~hash_process_seed(), count);
    for (size_t k = 0; k < ((const BinsDetail *)bins->reader->detail)->keys.count; k++) {
        if (bins->key_columns[k] == NO_COLUMN)
            continue;
        const TermId *ids = source->block->column[bins->key_columns[k]] + source->at;
        for (size_t i = 0; i < count; i++)
            hashes[i] = hash_mix(hashes[i], ids[i]);
    }
}

static bool deal(Bins *bins, Child *source, Error *error)
{
    uint64_t hashes[NODE_STEP_ROWS];
    size_t count = node_step_rows(source, SIZE_MAX), total = bin_count(bins);
    if (!block_reserve(&bins->loose, total * STREAM_ROOM, error))
        return false;
    hash_keys(bins, source, count, hashes);
    TermId *const *from = source->block->column, *const *to = bins->loose.column;
    size_t columns = bins->loose.columns, first = source->at;
    source->at += count;
    for (size_t i = 0; i < count; i++) {
        size_t number = (hashes[i] >> 32) * total >> 32, loose = bins->bins[number].loose++;
        for (size_t c = 0; c < columns; c++)
            to[c][number * STREAM_ROOM + loose] = from[c][first + i];
        if (UNLIKELY(loose + 1 == GROUP_ROWS) && !pack(bins, number, error))
            return false;
    }
    return true;
}

Step bins_fill(Bins *bins, Child *source, Error *error)
{
    Step step = child_next(source, error);
    if (step != STEP_END)
        return step == STEP_MORE ? step_if(deal(bins, source, error)) : step;
    for (size_t number = 0; number < bin_count(bins); number++)
        if (bins->bins[number].loose && !pack(bins, number, error))
            return STEP_FAILED;
    block_free(&bins->loose);
    return STEP_END;
}

void bins_free(Bins *bins)
{
    block_free(&bins->loose);
    buffer_free(&bins->packing);
    arena_free(&bins->parcels);
}

/* The node that reads a bin */

typedef struct {
    Node node;
    const Parcel *next;
    Block rows; /* of the parcel before it */
    size_t at;
} BinReader;

static bool bins_start(Node *node, Error *error)
{
    BinReader *reader = (BinReader *)node;
    reader->rows = block_make(node->children->plan->columns.count, node->run->budget);
    return block_reserve(&reader->rows, STREAM_ROOM, error);
}

static bool bins_eval(Node *node, Error *error)
{
    BinReader *reader = (BinReader *)node;
    const Bins *bins = node->eval.bins;
    if (!bins)
        return child_eval(node->children, &node->eval, error);
    while (bins->reader != node->plan)
        bins = bins->next;
    reader->next = bins->bins[node->eval.range.low].first;
    reader->rows.rows = reader->at = 0;
    return true;
}

static void unpack(BinReader *reader)
{
    const Parcel *parcel = reader->next;
    const Kernels *kernels = kernels_best();
    Span bytes = {parcel->bytes, parcel->size};
    PREFETCH(reader->next = parcel->next);
    for (size_t c = 0; c < reader->rows.columns; c++)
        values_take(kernels, &bytes, (unsigned)parcel->rows, reader->rows.column[c]);
    reader->rows.rows = parcel->rows;
    reader->at = 0;
}

static Step pass_through(Node *node, Block *out, size_t room, Error *error)
{
    Step step = child_next(node->children, error);
    if (step == STEP_MORE)
        node_copy(node->children, node->map, out, room);
    return step;
}

static Step bins_step(Node *node, Block *out, size_t room, Error *error)
{
    BinReader *reader = (BinReader *)node;
    if (!node->eval.bins)
        return pass_through(node, out, room, error);
    for (size_t count; room; room -= count) {
        if (reader->at == reader->rows.rows) {
            if (!reader->next)
                return STEP_END;
            unpack(reader);
        }
        count = MIN(reader->rows.rows - reader->at, room);
        block_append(out, &reader->rows, node->map, reader->at, count);
        reader->at += count;
    }
    return STEP_MORE;
}

static void bins_clear(Node *node)
{
    block_free(&((BinReader *)node)->rows);
}

const NodeType bins_node = {
    "bins", sizeof(BinReader), bins_start, bins_eval, bins_step, .clear = bins_clear,
};
