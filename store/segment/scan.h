/* Reads the quads of a list of segments in one ordering: merged, and with deletions applied.
 *
 * A scan is a helper behind its owner's door, and only that door's thread may call it. It holds no
 * pin between calls. Where one index alone has rows to give, they are decoded straight into the
 * caller's arrays. Columns are those of the ordering. To look for a batch of keys:
 *
 *     IsamMatch match = {.width = 2, .count = n, .keys = {predicates, subjects}};
 *     IsamRows rows = {.column = {[2] = objects}, .key = key_numbers, .capacity = 1024};
 *     scan_open(scan, &match, 0, error);
 *     ReadStep step = scan_read(scan, &rows, error);
 *
 * Matches are told in isam/index.h; rows, steps and counters in isam/reader.h.
 */
#ifndef STORE_SEGMENT_SCAN_H
#define STORE_SEGMENT_SCAN_H

#include "isam/reader.h"
#include "store/segment/segment.h"

typedef struct Scan Scan;

typedef struct {
    const Segment *const *segments; /* the list is copied; the segments must outlive the scan */
    size_t segment_count;           /* may be 0 */
    Ordering ordering;
    Door *door;
    Wake wake; /* comes after READ_WAITING, and when a stopped scan becomes idle */
    Budget *budget;
    bool with_deletions; /* quads that are deleted on balance come too, with a weight below 0 */
    size_t undone; /* so many of the first segments count the other way: they are taken back */
} ScanPlan;

/* Sends nothing. */
Scan *scan_create(const ScanPlan *plan, Error *error);

/* Drops what is left of the last match and asks for the first pages of this one, at any time. The
 * match is copied.
 *
 * With a `distinct` of n > 0, which must be at least the match's width (and more, with ranges), a
 * read gives each prefix of n columns once, with its number of quads as the weight. Long runs are
 * neither unpacked nor read. The read must want no later column. */
bool scan_open(Scan *scan, const IsamMatch *match, unsigned distinct, Error *error);

/* Appends the next rows, in order. It never blocks. All reads of a match must want the same arrays.
 */
ReadStep scan_read(Scan *scan, IsamRows *rows, Error *error);

/* Drops what is left of the match. */
void scan_stop(Scan *scan);

/* Whether no message is under way. That is so after READ_END, and soon after a stop. */
bool scan_idle(const Scan *scan);

ReadCounters scan_counters(const Scan *scan);

/* It must be idle. Takes NULL. */
void scan_destroy(Scan *scan);

/* For a plain thread: turns the door until the rows are full or the match has ended. */
ReadStep scan_read_blocking(Scan *scan, IsamRows *rows, Error *error);

/* For a plain thread: stops the scan, turns the door until it is idle, and destroys it. */
void scan_destroy_blocking(Scan *scan);

#endif
