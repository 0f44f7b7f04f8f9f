/* The ways in which a file of an image is damaged. Plain functions. */
#ifndef TESTS_TORTURE_HARM_H
#define TESTS_TORTURE_HARM_H

#include "tests/torture/trace.h"

typedef enum {
    HARM_FLIP,  /* a bit */
    HARM_ZERO,  /* a page */
    HARM_SWAP,  /* a page with another */
    HARM_STRAY, /* a page is that of another file */
    HARM_CUT,
    HARM_WIPE, /* all is zeroes */
    HARM_TWIN, /* the file is that of another store */
    HARM_DELETE,
    HARMS,
} HarmKind;

typedef struct {
    HarmKind kind;
    const Entry *file;
    size_t offset;     /* for the kinds up to HARM_CUT */
    const Entry *from; /* the other file */
    uint64_t random;
} Harm;

const char *harm_name(HarmKind kind);

/* A copy of an image of the simulated disk, with the harm done to it. */
Image harm_do(const Image *image, const Harm *harm, size_t page_size);

#endif
