/* Milliseconds on a clock that is never set. */
#ifndef UTIL_CLOCK_H
#define UTIL_CLOCK_H

#include <pthread.h>
#include <stdint.h>

/* A time that is later than any other. */
#define CLOCK_NEVER INT64_MAX

/* The present time. Only differences between two of these mean anything. */
int64_t clock_ms(void);
/* Blocks the calling thread for that many milliseconds. */
void clock_sleep(int64_t ms);
/* Waits for the condition, whose mutex the caller holds, at most until that time. */
void clock_await(pthread_cond_t *condition, pthread_mutex_t *mutex, int64_t time);

#endif
