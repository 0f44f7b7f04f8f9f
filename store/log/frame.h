/* How the log lies in its file, for those who write and read it. docs/format.md has the bytes.
 *
 *     slot 0 | slot 1 | frame, record, frame, record ... frame of a jump | ...
 *
 * Each frame holds the checksum of the one before it. So what an earlier lap or a crash has left
 * in the file never passes for the next record. These are plain functions, for any thread.
 */
#ifndef STORE_LOG_FRAME_H
#define STORE_LOG_FRAME_H

#include "base/os.h"
#include "base/vector.h"

enum {
    LOG_SLOTS = 2,
    LOG_SLOT_SPACING = 4096, /* so that no sector holds both */
    LOG_FIRST_FRAME = LOG_SLOTS * LOG_SLOT_SPACING,
    FRAME_SIZE = 48,
    FRAME_ALIGNMENT = 8,
};

/* Where a frame is or will be, and what it must say. */
typedef struct {
    uint64_t offset, revision, link;
} LogPlace;

/* Frames that follow each other with no jump. The last of them may be yet to come. */
typedef struct {
    uint64_t start, end;
} LogStretch;

typedef VECTOR(LogStretch) LogStretches;

typedef struct {
    uint64_t version;   /* of two sound slots, the higher counts */
    LogPlace start;     /* of recovery */
    uint64_t size;      /* the file has at least this */
    uint64_t closed_at; /* the next revision, if the log was closed cleanly; else 0 */
} LogHeader;

bool log_slot_write(OsFile *file, uint64_t identity, unsigned slot, const LogHeader *header,
                    Error *error);

/* `*holders` gets a bit for each slot that holds the header. */
bool log_header_read(OsFile *file, uint64_t identity, LogHeader *header, unsigned *holders,
                     Error *error);

typedef struct {
    uint64_t link, revision;
    uint64_t size; /* of the record that follows; 0 in a jump */
    union {
        struct {
            uint64_t synced; /* the newest revision that was, when this was written */
            uint64_t record_checksum;
        };
        struct {
            uint64_t salt; /* so that no two jumps have the same checksum */
            uint64_t target;
        };
    };
} Frame;

/* Writes FRAME_SIZE bytes, and returns their checksum: the link of the next frame. */
uint64_t frame_put(char *to, const Frame *frame, uint64_t identity, uint64_t offset);

/* False unless the bytes are a frame of this log at this offset. */
bool frame_take(const char *from, uint64_t identity, uint64_t offset, Frame *frame,
                uint64_t *checksum);

/* From the frame of a record to the next frame. */
static inline uint64_t frame_stride(uint64_t size)
{
    return FRAME_SIZE + (size + FRAME_ALIGNMENT - 1) / FRAME_ALIGNMENT * FRAME_ALIGNMENT;
}

/* Fails with STATUS_DAMAGED. */
bool log_damaged(OsFile *file, const char *what, Error *error);

#endif
