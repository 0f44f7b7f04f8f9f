/* A plain sorted array that stands for an index, and random matches to ask of both. */
#ifndef TESTS_ISAM_MODEL_H
#define TESTS_ISAM_MODEL_H

#include "base/vector.h"
#include "isam/reader.h"

typedef VECTOR(IsamKey) RowModel;

/* One of about `choices` ids, with several tags, some close together and some far apart. */
uint64_t model_random_id(uint64_t *seed, uint64_t choices);

void model_add(RowModel *model, IsamKey row);

/* Sorts the rows and drops the repeats. */
void model_sort(RowModel *model);

bool model_holds(const RowModel *model, const IsamKey *row);

/* The rows by column, in one block that starts at columns[0] and is the caller's to free. */
void model_columns(const RowModel *model, const uint64_t *columns[ISAM_COLUMNS]);

enum {
    PROBE_KEYS = 300,
    PROBE_RANGES = 4,
};

/* A match and the arrays that it points to. */
typedef struct {
    IsamMatch match;
    unsigned distinct;
    uint64_t keys[ISAM_COLUMNS][PROBE_KEYS], ends[ISAM_COLUMNS][PROBE_KEYS];
    IdRange ranges[PROBE_RANGES];
} RowProbe;

/* Most of its keys are those of rows, and the others just miss one. */
void model_random_probe(const RowModel *model, uint64_t *seed, IsamCompare compare, unsigned width,
                        RowProbe *probe);

typedef struct {
    IsamKey row;
    uint32_t key;
    uint64_t weight;
} SelectedRow;

typedef VECTOR(SelectedRow) SelectedRows;

/* Looks at every row. The caller frees the result. */
SelectedRows model_select(const RowModel *model, const IsamMatch *match, unsigned distinct);

typedef ReadStep ModelRead(void *state, IsamRows *rows, Error *error);

/* Reads to the end, with some of the columns and in pieces of any size, and asserts that the rows
 * are those of model_select. It turns the door whenever the read has to wait. */
void model_assert_read(const RowModel *model, const RowProbe *probe, ModelRead *read, void *state,
                       Door *door, uint64_t *seed);

#endif
