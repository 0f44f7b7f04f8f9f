/* Where a store's handle stands for a cluster. Any plain thread may call these, and they block. */
#ifndef LIB_CLUSTER_H
#define LIB_CLUSTER_H

#include "lib/handles.h"

bool cluster_handle_open(SeptetStore *store, const char *path, const SeptetOpenOptions *options,
                         Error *error);

/* Fills in what the hollow store does not know. */
bool cluster_handle_info(SeptetSnapshot *snapshot, SeptetInfo *info, SeptetIndexInfo *indexes,
                         SeptetError **error);

/* 0 is the default. */
bool patience_import(double seconds, int64_t *patience, Error *error);

#endif
