#include "consumer/supervisor_link.h"

#include <unistd.h>

void __lsan_do_leak_check(void) __attribute__((weak)); // NOLINT: the sanitizer's own name

static pthread_mutex_t exiting = PTHREAD_MUTEX_INITIALIZER;

bool
supervisor_link_send(
	struct supervisor_link *link, enum channel_message message, struct bytes payload)
{
	pthread_mutex_lock(&link->sending);
	bool sent = channel_send(link->channel, message, payload);
	pthread_mutex_unlock(&link->sending);
	return sent;
}

bool
supervisor_link_ask(struct supervisor_link *link, enum channel_message message,
	enum channel_message *answer, struct buf *payload)
{
	return supervisor_link_send(link, message, (struct bytes){0}) &&
		channel_receive(link->channel, answer, payload);
}

void
consumer_defer_exit(void)
{
	pthread_mutex_lock(&exiting);
}

void
consumer_allow_exit(void)
{
	pthread_mutex_unlock(&exiting);
}

void
consumer_exit(int status)
{
	if (status == 0)
		consumer_defer_exit();
	if (__lsan_do_leak_check && status == 0)
		__lsan_do_leak_check();
	_exit(status);
}

void
consumer_await_end(void)
{
	for (;;)
		pause();
}
