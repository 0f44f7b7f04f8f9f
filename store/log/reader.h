/* Reads the log's records in order, and later goes on where it stopped. It writes nothing.
 *
 * Beside a live writer, in any process, it gives exactly the acknowledged commits: the writer shows
 * how far they go by the file's fence (base/os.h). Without one it gives all that are whole. It ends
 * at a torn tail, but reports damage to a record that is known to have been synced: by the fence,
 * by a clean close, or by a later record. One thread at a time may use a reader.
 */
#ifndef STORE_LOG_READER_H
#define STORE_LOG_READER_H

#include "store/log/frame.h"

typedef struct {
    OsFile *file;
    uint64_t identity;
    LogHeader header;
    unsigned holders;       /* as log_header_read gave them */
    LogPlace place;         /* of the next record */
    LogStretches stretches; /* from the header's start to that place */
    bool end_checked;       /* that place has been found to be the end, and no damage */
    Buffer window;          /* some bytes of the file */
    uint64_t window_offset;
} LogReader;

/* Close the reader after a failure too. */
bool log_reader_open(LogReader *reader, const char *path, uint64_t identity, OsMode mode,
                     Error *error);

/* The record is borrowed. */
typedef bool LogVisit(void *context, Span record, Error *error);

/* Visits the records after revision `have`. If a checkpoint has freed the first of them, that gives
 * STATUS_DAMAGED too: the caller looks whether there is a newer manifest. */
bool log_read(LogReader *reader, uint64_t have, LogVisit *visit, void *context, Error *error);

/* Leaves it all zeroes, and takes one that is. */
void log_reader_close(LogReader *reader);

#endif
