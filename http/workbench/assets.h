/* The workbench's files, which the build puts inside the program (cmake/workbench.cmake).
 * Any thread may ask for them. */
#ifndef HTTP_WORKBENCH_ASSETS_H
#define HTTP_WORKBENCH_ASSETS_H

#include "base/span.h"

typedef struct {
    const char *path; /* as in a URL: "/", "/workbench/app.js" */
    const char *media_type;
    Span bytes;
} Asset;

extern const Asset ASSETS[];
extern const size_t ASSET_COUNT;

/* NULL if there is none at that path. */
static inline const Asset *asset_find(Span path)
{
    for (size_t i = 0; i < ASSET_COUNT; i++)
        if (span_is(path, ASSETS[i].path))
            return &ASSETS[i];
    return NULL;
}

#endif
