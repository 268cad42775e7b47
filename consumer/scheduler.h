/*
 * Decides what the worker thread does next. A round goes through the tasks, the most pressing
 * first, and ends with the first that has more to do or fails. The write lock is held for one
 * round, so commands get their chance in between.
 */
#ifndef CONSUMER_SCHEDULER_H
#define CONSUMER_SCHEDULER_H

#include "consumer/trouble.h"
#include "consumer/write_lock.h"

enum task_result {
	TASK_IDLE, /* the next task may run */
	TASK_BUSY, /* a new round starts at once */
	TASK_FAILED /* the cause shows as trouble, and a new round starts after a growing delay */
};

/* Does one piece of work. An idle task may lower *due, the time of the next round by clock_ms(). */
typedef enum task_result task_fn(void *context, int64_t *due, struct buf *errors);

/* Lowers *due to this time, if that is earlier. */
void task_due_by(int64_t *due, int64_t time);

struct scheduler;

/* Borrows the lock and the trouble. */
struct scheduler *scheduler_new(struct write_lock *lock, struct trouble *trouble);
void scheduler_free(struct scheduler *scheduler);
/* Adds a task after the others. Only before the first round. */
void scheduler_add(struct scheduler *scheduler, task_fn *run, void *context);
/* Has the next round start now. Any thread. */
void scheduler_wake(struct scheduler *scheduler);

/* Waits until the time, or for scheduler_wake(). Only for the worker thread. */
void scheduler_sleep(struct scheduler *scheduler, int64_t until);
/*
 * Takes the write lock for one round, and gives the time of the next. Only for the worker thread.
 */
int64_t scheduler_round(struct scheduler *scheduler);

#endif
