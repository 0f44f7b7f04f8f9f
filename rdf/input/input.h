/* Turns what a user has (files, folders, pipes, archives) into a sequence of RDF documents.
 *
 *     const InputDocument *document;
 *     while (input_next(input, &document, error) && document)
 *         ... input_read(input, chunk, size, &got, error), until got < size ...
 *
 * A document is a stream of text in UTF-8 (or in what its XML declaration names), unpacked and
 * without a byte-order mark. Bytes that cannot be decoded are left for the parser to locate.
 * A container that is cut short, fails a checksum or ends in garbage fails, at the latest in the
 * input_next that would have left it. So nothing is whole until input_next has given NULL.
 *
 * An input belongs to one thread at a time, and unpacks on the thread that reads. To overlap
 * unpacking with parsing, parse one chunk while the next is read. After a failure, only close it.
 */
#ifndef RDF_INPUT_INPUT_H
#define RDF_INPUT_INPUT_H

#include "base/cancel.h"
#include "base/memory.h"
#include "rdf/format.h"
#include "rdf/input/encoding.h"

typedef struct Input Input;

/* Gives up to `size` bytes. `*got` is 0 only at the end. */
typedef bool InputRead(void *context, void *into, size_t size, size_t *got, Error *error);

typedef struct {
    /* A file, a folder, or "-" for standard input. With `read`, only a name for messages and for
     * telling the format, and it may be NULL. */
    const char *path;
    InputRead *read; /* or NULL */
    void *context;
    uint64_t size; /* of all that `read` will give, or 0 if that is not known */
} InputSource;

/* Tells of a file that was passed over: "skipped data/README.md: it is not RDF". */
typedef void InputNotice(void *context, const char *message);

/* All zeros are the defaults. */
typedef struct {
    RdfFormat format;    /* of every document; by default from its name, else from its content */
    Encoding encoding;   /* of every document without a byte-order mark */
    Span base;           /* of every document; by default a file's own file: IRI */
    InputNotice *notice; /* called from input_next */
    void *context;
    Budget *budget;
    const Cancel *cancel;
} InputOptions;

typedef struct {
    const char *name; /* for messages: the path, and within an archive "dump.zip/people.ttl" */
    RdfFormat format;
    Span base;           /* empty for a pipe or a callback, unless the options give one */
    bool encoding_known; /* from a mark or the options, which overrule an XML declaration */
} InputDocument;

/* In bytes of the sources as they are stored, that is before unpacking. */
typedef struct {
    uint64_t consumed;
    uint64_t total; /* 0 if the size of some source is not known */
} InputProgress;

/* Lists the folders and checks that each path exists (else STATUS_MISSING), but reads nothing.
 * What the sources and the options point to must outlive the input. */
Input *input_open(const InputSource *sources, size_t count, const InputOptions *options,
                  Error *error);

/* Moves on to the next document, which lasts until the next call. It is NULL after the last. A
 * folder or an archive that was named as a source and holds no RDF at all is an error. */
bool input_next(Input *input, const InputDocument **document, Error *error);

/* Reads on in the document. `*got` is less than `size` only at its end. A plain file goes straight
 * from the system to `into`. Errors name the file. */
bool input_read(Input *input, void *into, size_t size, size_t *got, Error *error);

/* Any thread may call this, at any time until the input is closed. */
InputProgress input_progress(const Input *input);

void input_close(Input *input);

#endif
