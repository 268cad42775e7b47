/* The order of the worker's tasks, its retries, and the write lock that it shares with commands. */
#include "unit-tests/support/conf_text.h"

#include "consumer/scheduler.h"
#include "util/clock.h"

struct bench {
	struct write_lock lock;
	struct trouble *trouble;
	struct scheduler *scheduler;
	const char *plan; /* for each call of a task: idle, busy, failed or soon due */
	struct buf calls;
};

struct named_task {
	struct bench *bench;
	char name;
};

static enum task_result
run(void *context, int64_t *due, struct buf *errors)
{
	const struct named_task *task = context;
	char step = *task->bench->plan++;

	assert_true(task->bench->lock.next_ticket > task->bench->lock.serving_ticket);
	buf_u8(&task->bench->calls, task->name);
	if (step == 's')
		task_due_by(due, 5);
	if (step == 'f')
		buf_printf(errors, "%c has failed", task->name);
	return step == 'f' ? TASK_FAILED : step == 'b' ? TASK_BUSY : TASK_IDLE;
}

static struct bench bench;

static int
set_up(void **state)
{
	static struct named_task tasks[] = {{&bench, 'A'}, {&bench, 'B'}, {&bench, 'C'}};

	(void)state;
	bench = (struct bench){.lock = WRITE_LOCK_INITIALIZER, .trouble = trouble_new()};
	bench.scheduler = scheduler_new(&bench.lock, bench.trouble);
	for (size_t i = 0; i < COUNT_OF(tasks); i++)
		scheduler_add(bench.scheduler, run, &tasks[i]);
	return 0;
}

static int
tear_down(void **state)
{
	(void)state;
	scheduler_free(bench.scheduler);
	trouble_free(bench.trouble);
	buf_free(&bench.calls);
	return 0;
}

static int64_t
round_with(const char *plan, const char *calls, const char *trouble)
{
	bench.plan = plan;
	bench.calls.len = 0;
	int64_t due = scheduler_round(bench.scheduler);
	char *text = trouble_text(bench.trouble);

	assert_string_equal(buf_text(&bench.calls), calls);
	assert_string_equal(text ? text : "", trouble);
	assert_int_equal(bench.lock.next_ticket, bench.lock.serving_ticket);
	free(text);
	return due;
}

static void
test_a_round_ends_with_the_first_task_that_has_work(void **state)
{
	int64_t start = clock_ms();

	(void)state;
	assert_true(round_with("iii", "ABC", "") >= start + 1000);
	assert_int_equal(round_with("ib", "AB", ""), 0);
	assert_int_equal(round_with("b", "A", ""), 0);
	assert_int_equal(round_with("isi", "ABC", ""), 5);
}

static void
test_failures_are_trouble_and_are_retried_ever_later(void **state)
{
	static const int64_t delays[] = {100, 200, 400, 800, 1600, 3200, 5000, 5000};

	(void)state;
	for (int series = 0; series < 2; series++) {
		for (size_t i = 0; i < COUNT_OF(delays); i++) {
			int64_t start = clock_ms(), due = round_with("if", "AB", "B has failed");

			assert_in_range(due - delays[i], start, clock_ms());
		}
		round_with("b", "A", "");
	}
}

static void
test_other_trouble_stays(void **state)
{
	(void)state;
	assert_true(trouble_set(bench.trouble, "disk", "it is full"));
	assert_false(trouble_set(bench.trouble, "disk", "it is full"));
	round_with("f", "A", "it is full; A has failed");
	round_with("iii", "ABC", "it is full");
	assert_true(trouble_set(bench.trouble, "disk", NULL));
	round_with("iii", "ABC", "");
}

static void *
wake(void *scheduler)
{
	scheduler_wake(scheduler);
	return NULL;
}

/* Each sleep would last for a day. */
static void
test_no_waking_is_missed(void **state)
{
	pthread_t thread;

	(void)state;
	for (int i = 0; i < 100; i++) {
		assert_int_equal(pthread_create(&thread, NULL, wake, bench.scheduler), 0);
		scheduler_sleep(bench.scheduler, clock_ms() + 86400000);
		pthread_join(thread, NULL);
	}
	int64_t until = clock_ms() + 20;
	scheduler_sleep(bench.scheduler, until);
	assert_true(clock_ms() >= until);
}

static void *
command(void *name)
{
	write_lock_acquire(&bench.lock);
	buf_puts(&bench.calls, name);
	write_lock_release(&bench.lock);
	return NULL;
}

static uint64_t
tickets(void)
{
	pthread_mutex_lock(&bench.lock.mutex);
	uint64_t count = bench.lock.next_ticket;
	pthread_mutex_unlock(&bench.lock.mutex);
	return count;
}

static void
test_commands_that_wait_come_before_the_next_round(void **state)
{
	static char names[][2] = {"1", "2", "3"};
	pthread_t threads[COUNT_OF(names)];

	(void)state;
	write_lock_acquire(&bench.lock);
	for (size_t i = 0; i < COUNT_OF(names); i++) {
		assert_int_equal(pthread_create(&threads[i], NULL, command, names[i]), 0);
		while (tickets() < i + 2)
			clock_sleep(1);
	}
	bench.plan = "b";
	write_lock_release(&bench.lock);
	scheduler_round(bench.scheduler);
	for (size_t i = 0; i < COUNT_OF(names); i++)
		pthread_join(threads[i], NULL);
	assert_string_equal(buf_text(&bench.calls), "123A");
}

#define TEST(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int
main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(test_a_round_ends_with_the_first_task_that_has_work),
		TEST(test_failures_are_trouble_and_are_retried_ever_later),
		TEST(test_other_trouble_stays),
		TEST(test_no_waking_is_missed),
		TEST(test_commands_that_wait_come_before_the_next_round),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
