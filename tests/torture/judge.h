/* Looks at what a disk holds as a user would after a crash, and holds it against what a story had
 * promised. For a test's main thread, while no story is under way. */
#ifndef TESTS_TORTURE_JUDGE_H
#define TESTS_TORTURE_JUDGE_H

#include "tests/torture/story.h"

typedef struct {
    size_t state; /* of the story, that the store is in */
    bool is_new;  /* no such image has been judged before */
    bool in_step; /* the backup, the saved file and the keys are in that state too */
} Ruling;

/* Fails the test unless the image is sound, and in a state that keeps the promise. If `cut` is
 * false, only the process has died, so all that was acknowledged must be there. */
Ruling judge(const Story *story, const Image *image, Promise promise, bool cut);

/* Has a resumed story do what a user would: repair if need be, open, commit and close. */
void recover(Story *story);

#endif
