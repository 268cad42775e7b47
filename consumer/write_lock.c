#include "consumer/write_lock.h"

void
write_lock_acquire(struct write_lock *lock)
{
	pthread_mutex_lock(&lock->mutex);
	for (uint64_t ticket = lock->next_ticket++; ticket != lock->serving_ticket;)
		pthread_cond_wait(&lock->released, &lock->mutex);
	pthread_mutex_unlock(&lock->mutex);
}

void
write_lock_release(struct write_lock *lock)
{
	pthread_mutex_lock(&lock->mutex);
	lock->serving_ticket++;
	pthread_cond_broadcast(&lock->released);
	pthread_mutex_unlock(&lock->mutex);
}

void
write_lock_await_first_release(struct write_lock *lock)
{
	pthread_mutex_lock(&lock->mutex);
	while (!lock->serving_ticket)
		pthread_cond_wait(&lock->released, &lock->mutex);
	pthread_mutex_unlock(&lock->mutex);
}
