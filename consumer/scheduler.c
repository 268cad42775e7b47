#include "consumer/scheduler.h"

#include <time.h>

#include "util/clock.h"
#include "util/log.h"

#define FIRST_RETRY_MS 100
#define LONGEST_RETRY_MS 5000
#define IDLE_MS 1000

struct task {
	task_fn *run;
	void *context;
};

struct scheduler {
	struct write_lock *lock;
	struct trouble *trouble;
	ARRAY(struct task) tasks;
	int64_t retry_delay;

	pthread_mutex_t mutex; /* for woken */
	pthread_cond_t waking;
	bool woken;
};

void
task_due_by(int64_t *due, int64_t time)
{
	if (time < *due)
		*due = time;
}

struct scheduler *
scheduler_new(struct write_lock *lock, struct trouble *trouble)
{
	struct scheduler made = {.lock = lock,
		.trouble = trouble,
		.retry_delay = FIRST_RETRY_MS,
		.mutex = PTHREAD_MUTEX_INITIALIZER,
		.waking = PTHREAD_COND_INITIALIZER};

	return xmemdup(&made, sizeof(made));
}

void
scheduler_free(struct scheduler *scheduler)
{
	ARRAY_FREE(&scheduler->tasks);
	free(scheduler);
}

void
scheduler_add(struct scheduler *scheduler, task_fn *run, void *context)
{
	*ARRAY_PUSH(&scheduler->tasks) = (struct task){run, context};
}

void
scheduler_wake(struct scheduler *scheduler)
{
	pthread_mutex_lock(&scheduler->mutex);
	scheduler->woken = true;
	pthread_cond_signal(&scheduler->waking);
	pthread_mutex_unlock(&scheduler->mutex);
}

void
scheduler_sleep(struct scheduler *scheduler, int64_t until)
{
	pthread_mutex_lock(&scheduler->mutex);
	while (!scheduler->woken && clock_ms() < until)
		clock_await(&scheduler->waking, &scheduler->mutex, until);
	scheduler->woken = false;
	pthread_mutex_unlock(&scheduler->mutex);
}

static int64_t
plan_retry(struct scheduler *scheduler, const char *cause)
{
	int64_t delay = scheduler->retry_delay;

	if (trouble_set(scheduler->trouble, "scheduler", cause))
		log_error("%s; trying again", cause);
	scheduler->retry_delay = 2 * delay < LONGEST_RETRY_MS ? 2 * delay : LONGEST_RETRY_MS;
	return clock_ms() + delay;
}

int64_t
scheduler_round(struct scheduler *scheduler)
{
	enum task_result result = TASK_IDLE;
	struct buf errors = {0};

	write_lock_acquire(scheduler->lock);
	int64_t due = clock_ms() + IDLE_MS;
	for (size_t i = 0; i < scheduler->tasks.count && result == TASK_IDLE; i++) {
		const struct task *task = &scheduler->tasks.items[i];

		result = task->run(task->context, &due, &errors);
	}
	if (result == TASK_FAILED) {
		due = plan_retry(scheduler, buf_text(&errors));
	} else {
		scheduler->retry_delay = FIRST_RETRY_MS;
		if (trouble_set(scheduler->trouble, "scheduler", NULL))
			log_notice("changes reach NSD again");
	}
	write_lock_release(scheduler->lock);
	buf_free(&errors);
	return result == TASK_BUSY ? 0 : due;
}
