/* A script: what one round does to one shard, as steps that name terms by value. It travels in
 * parts, each the body of a `write`, and a replica's journal keeps those messages as they came. So
 * every replica makes the same revision of it, now or when it catches up.
 *
 * These are plain functions, for any thread. A failure to grow is left in the buffer.
 */
#ifndef CLUSTER_LIVE_SCRIPT_H
#define CLUSTER_LIVE_SCRIPT_H

#include "cluster/facts.h"
#include "cluster/live/fence.h"
#include "store/write/transaction.h"

/* What a replica is to do, once it has the part. */
typedef enum {
    ASK_NOTHING,
    ASK_SHOW,    /* run the steps so far, and serve the result under script_draft's name */
    ASK_PREPARE, /* this is the last part: run them all, and sync them */
    ASK_COUNT,   /* the same, and tell what they change */
    ASK_DROP,    /* forget them */
} Ask;

typedef struct {
    Shard base; /* the published revision that it follows */
    Ballot ballot;
    uint64_t stamp; /* of the round, and of the revision if that is published */
    uint64_t number;
    Ask ask;
    Fields steps;
} ScriptPart;

static inline bool ask_prepares(Ask ask)
{
    return ask == ASK_PREPARE || ask == ASK_COUNT;
}

void script_part_write(const ScriptPart *part, Buffer *to);

/* The steps borrow from the packet or from `room`. */
bool script_part_open(const Packet *packet, Buffer *room, ScriptPart *part, Error *error);

/* The name of what a part showed. No published revision has such a number. */
static inline Shard script_draft(const ScriptPart *part)
{
    return (Shard){part->stamp + part->number, part->base.number, part->base.count, INT64_MAX};
}

typedef enum {
    SCRIPT_INSERT = 1,
    SCRIPT_DELETE,
    SCRIPT_CLEAR,
    SCRIPT_PREFIX,
    SCRIPT_LINES, /* of N-Quads; those that follow each other are one bulk load */
    SCRIPT_SAVE,
    SCRIPT_RELEASE,
    SCRIPT_UNDO,
} ScriptStep;

void script_put_quad(Buffer *steps, WriteKind kind, const Term terms[PLACES]);
void script_put_clear(Buffer *steps, Graphs graphs);
void script_put_prefix(Buffer *steps, Prefix prefix);
void script_put_lines(Buffer *steps, Span lines);

/* Gives the next part's steps, or sets `*ended`. They last until the next call. */
typedef bool ScriptRead(void *context, Fields *steps, bool *ended, Error *error);

/* Does the steps in a transaction, until they end. For a plain thread, which it blocks. */
bool script_run(Transaction *transaction, size_t load_memory, ScriptRead *read, void *context,
                Error *error);

#endif
