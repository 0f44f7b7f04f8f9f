/* Reads the rows of a match from one index: the owner's side of an ISAM cursor.
 *
 * A reader is a small actor behind its owner's door, and only that door's thread may call it. When
 * data pages come, it copies the packed groups that may hold a match and releases the pages at
 * once, so it never holds a pin. It reads ahead, a little at first and then more.
 *
 *     isam_reader_open(reader, &index, &match, 0, error);
 *     while ((step = isam_reader_read(reader, &rows, error)) == READ_WAITING)
 *         ...return, and go on when the Wake comes...
 */
#ifndef ISAM_READER_H
#define ISAM_READER_H

#include "isam/index.h"

/* The caller's arrays. A read appends at `count`, and fills those that are not NULL. It may
 * scribble on the rest of their capacity. */
typedef struct {
    uint64_t *column[ISAM_COLUMNS];
    uint32_t *key;    /* the number, in the match, of the key that selected the row */
    uint64_t *weight; /* how many rows it stands for: 1, unless distinct prefixes were asked for */
    size_t count, capacity;
} IsamRows;

/* Why a read stopped. In each case but the last it may have appended rows first. */
typedef enum {
    READ_FULL,    /* there is no more room, and there may be more rows */
    READ_WAITING, /* for pages; the Wake comes when it is worth reading again */
    READ_END,
    READ_FAILED,
} ReadStep;

/* Since the reader was made. */
typedef struct {
    uint64_t pages;    /* data pages received */
    uint64_t messages; /* requests sent */
} ReadCounters;

typedef struct IsamReader IsamReader;

/* The Wake comes after a read has said READ_WAITING, and when a stopped reader becomes idle. */
IsamReader *isam_reader_create(Door *door, Wake wake, Budget *budget, Error *error);

/* Drops what is left of the last match and asks for the first pages of this one, at any time. Index
 * and match are copied. The index's file must stay open until the reader is idle.
 *
 * With a `distinct` of n > 0, which must be at least the match's width (and more, with ranges), a
 * read gives each prefix of n columns once, with its weight. It must want no later column. */
bool isam_reader_open(IsamReader *reader, const IsamIndex *index, const IsamMatch *match,
                      unsigned distinct, Error *error);

/* Never blocks. Only the columns that are wanted, or needed to find the keys, are decoded. */
ReadStep isam_reader_read(IsamReader *reader, IsamRows *rows, Error *error);

/* Drops what is left of the match. */
void isam_reader_stop(IsamReader *reader);

/* Whether no message is under way. That is so after READ_END, and soon after a stop. */
bool isam_reader_idle(const IsamReader *reader);

ReadCounters isam_reader_counters(const IsamReader *reader);

/* It must be idle. Takes NULL. */
void isam_reader_destroy(IsamReader *reader);

#endif
