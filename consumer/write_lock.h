/*
 * The lock that every change to the store or to NSD needs. Threads get it in the order of asking,
 * so a long queue of changes never shuts out a command. Its holder may block on I/O.
 */
#ifndef CONSUMER_WRITE_LOCK_H
#define CONSUMER_WRITE_LOCK_H

#include <pthread.h>
#include <stdint.h>

struct write_lock {
	pthread_mutex_t mutex;
	pthread_cond_t released;
	uint64_t next_ticket, serving_ticket;
};

#define WRITE_LOCK_INITIALIZER                                                                     \
	{                                                                                          \
		PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, 0, 0                          \
	}

void write_lock_acquire(struct write_lock *lock);
/* Another thread than the one that acquired it may do this. */
void write_lock_release(struct write_lock *lock);
/* Waits until it has been released once. The start holds it until NSD runs. */
void write_lock_await_first_release(struct write_lock *lock);

#endif
