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

static inline bool asset_find(Span path, Span *bytes, const char **media_type)
{
    for (size_t i = 0; i < ASSET_COUNT; i++)
        if (span_is(path, ASSETS[i].path)) {
            *bytes = ASSETS[i].bytes;
            *media_type = ASSETS[i].media_type;
            return true;
        }
    return false;
}

#endif
