/* The consumer's end of the channel to the supervisor, and the ways in which this process ends. */
#ifndef CONSUMER_SUPERVISOR_LINK_H
#define CONSUMER_SUPERVISOR_LINK_H

#include <pthread.h>

#include "ipc/channel.h"

struct supervisor_link {
	int channel;
	pthread_mutex_t sending;
};

/* Sends a message that has no answer. Any thread. False if the supervisor is gone. */
bool supervisor_link_send(
	struct supervisor_link *link, enum channel_message message, struct bytes payload);
/*
 * Sends a message and waits for the answer, whose payload the caller frees. Needs the write lock.
 */
bool supervisor_link_ask(struct supervisor_link *link, enum channel_message message,
	enum channel_message *answer, struct buf *payload);

/* Ends the process at once. All state is on disk at every moment, so nothing is wound down. */
void consumer_exit(int status) __attribute__((noreturn));
/*
 * A stop is put off between these two calls. They enclose a moment in which NSD could not write all
 * of its zones.
 */
void consumer_defer_exit(void);
void consumer_allow_exit(void);
/* Leaves it to the supervisor, or to the thread that sees it gone, to end this process. */
void consumer_await_end(void) __attribute__((noreturn));

#endif
