#include "util/clock.h"

#include <time.h>

int64_t
clock_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

void
clock_sleep(int64_t ms)
{
	nanosleep(&(struct timespec){ms / 1000, ms % 1000 * 1000000}, NULL);
}

void
clock_await(pthread_cond_t *condition, pthread_mutex_t *mutex, int64_t time)
{
	pthread_cond_clockwait(condition, mutex, CLOCK_MONOTONIC,
		&(struct timespec){time / 1000, time % 1000 * 1000000});
}
