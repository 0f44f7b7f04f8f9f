/* A story: steps that a user takes on the simulated disk, beside a model of the state that each
 * leaves. The trace has, for every moment, which of those states were promised.
 * For a test's main thread. */
#ifndef TESTS_TORTURE_STORY_H
#define TESTS_TORTURE_STORY_H

#include "tests/torture/disk.h"
#include "tests/torture/sample.h"

/* Paths on the disk. The store's parent is absent at first too. */
#define STORE_PATH "data/store"
#define BACKUP_PATH "backup"
#define SAVED_PATH "saved.nq"
#define KEYS_PATH "keys"

typedef enum {
    THE_END,
    OPEN, /* to write, and to begin a store if there is none */
    OPEN_NEW,
    OPEN_TO_READ,
    CLOSE,
    LOAD, /* the next few take a range of quads */
    LOAD_BAD,
    INSERT,
    DELETE,
    UPDATE,   /* deletes them by SPARQL, and counts that */
    ABANDON,  /* a transaction */
    REHEARSE, /* script number `first` in a transaction, which is asked and rolled back */
    FLUSH,
    IDLE, /* until the log is synced unasked */
    CHECKPOINT,
    TAG,
    UNTAG,
    REVERT, /* to the tag */
    COMPACT,
    ASK, /* question number `first` */
    VERIFY,
    BACKUP,
    SAVE,
    KEYGEN,
    SPOIL_INDEXES, /* that of a segment and that of a volume */
    SPOIL_LOG,     /* its last record, which has the large quad `first` */
    REPAIR,
    STEP_KINDS,
} StepKind;

typedef struct {
    StepKind kind;
    unsigned first, count;
} Step;

const char *step_name(Step step);

enum {
    STORY_PAGE_SIZE = 512,
    SPILLING = 400, /* a transaction of so many quads outgrows the write buffer */
};

typedef struct {
    bool exists;
    uint64_t revision, digest;
} Contents;

typedef struct {
    bool holds[SAMPLE_QUADS], holds_bulk;
} QuadSet;

typedef struct {
    Contents store, tagged, backup;
    uint64_t saved; /* a digest, or 0 */
    bool keys;
    bool spoiled; /* the contents are then those that a repair must give */
    QuadSet quads, tagged_quads;
} State;

typedef struct {
    SeptetDurability durability;
    Trace trace;
    VECTOR(State) states;
    VECTOR(Step) steps; /* that led to each */
    size_t inherited;   /* the last state that was another story's */
    bool owes_backup;   /* that story had begun one */
    SeptetStore *store;
    bool writes;
    uint64_t answer; /* of the last question */
} Story;

/* On an empty disk. */
void story_begin(Story *story, SeptetDurability durability);

/* Goes on with another after `count` of its events, where only the process has died. It had come to
 * state number `state`. The other story must outlast this one. */
void story_resume(Story *story, const Story *other, size_t count, size_t state);

/* The same after a power cut that has left an image. */
void story_restart(Story *story, const Story *other, const Image *image, size_t state);

/* After a failure the step may have happened or not, and the next is taken to follow the one
 * before. The library allocates all that is allocated meanwhile. */
bool story_try(Story *story, Step step, SeptetError **error);

/* Takes steps up to THE_END, all of which must work. */
void story_tell(Story *story, const Step *steps);

/* Closes the store if it is open, and ends the trace. */
void story_stop(Story *story);

/* Ends the trace, and only then closes the store: as if the process had died. */
void story_kill(Story *story);

void story_free(Story *story);

/* With small pages, a small pool and a small write buffer. */
SeptetOpenOptions story_options(SeptetDurability durability, uint64_t flags);

#endif
