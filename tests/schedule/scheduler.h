/* A stage and doors that are linked in place of those of actor/, and deliver messages in an order
 * that a seed chooses. They keep only what actor/actor.h promises: messages from one door to
 * another stay in order. Each such *lane* may be held back for long, so a message can be overtaken
 * by what it caused by way of a third door. A door that is returned with a message on its way fails
 * the test.
 *
 * By default each stage has its threads, the seed is SEPTET_SEED, and lanes are delayed by
 * the clock. A *serial* stage has no threads: the one caller runs every handler while it waits.
 * Then the seed alone sets the order, and a caller that waits with nothing under way is a deadlock.
 */
#ifndef TESTS_SCHEDULE_SCHEDULER_H
#define TESTS_SCHEDULE_SCHEDULER_H

#include "actor/stage.h"
#include "base/cancel.h"

/* Whether the stages that are made from now on are serial. */
void scheduler_set_serial(bool serial);

/* The rest is for a serial stage. A *step* is the delivery of one message, and a turn that does not
 * wait takes one step. */

/* Starts a schedule. `cancel` may be NULL, and else is requested once `steps` have been taken. */
void scheduler_begin(Stage *stage, uint64_t seed, Cancel *cancel, uint64_t steps);

/* Since the schedule began. */
uint64_t scheduler_steps(const Stage *stage);

/* Delivers all that is under way between the stage's own actors. */
void scheduler_settle(Stage *stage);

#endif
