/*
 * Has a control command share a reload with the transfer of a produced catalog. xfrd starts a
 * reload as soon as it has either, so both must reach it at once. The command always comes first.
 */
#ifndef PRODUCER_COMPANION_H
#define PRODUCER_COMPANION_H

#include <pthread.h>

#include "nsd/control.h"

/* Start with all zeroes. The rest is only for companion.c. */
struct companion {
	pthread_mutex_t mutex;
	pthread_cond_t sent;
	/* These are borrowed. */
	const char *socket;
	struct nsd_call *call; /* NULL once it has been sent */
	struct buf *errors;
};

/* From now on, no message of the feed reaches NSD before this command. It needs the write lock. */
void companion_begin(
	struct companion *companion, const char *socket, struct nsd_call *call, struct buf *errors);
/* Sends the command alone if no message has gone with it, or with `waits` goes very soon. */
void companion_end(struct companion *companion, bool waits);

/* For the feed's threads: sends a message, and with it the command if one waits. */
bool companion_send(struct companion *companion, int fd, struct bytes frame);

#endif
