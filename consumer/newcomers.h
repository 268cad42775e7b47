/*
 * xfrd lets a transfer wait for xfrd-reload-timeout before it is loaded. New members are spared
 * that: a reload is prompted once their transfers are over. Of many, only a sample is watched. All
 * of it needs the write lock.
 */
#ifndef CONSUMER_NEWCOMERS_H
#define CONSUMER_NEWCOMERS_H

#include "consumer/nsd_link.h"

#define NEWCOMERS_SAMPLE 32

/* Set the link, which it borrows, and zero the rest. */
struct newcomers {
	struct nsd_link *nsd;
	struct dns_name sample[NEWCOMERS_SAMPLE];
	size_t count; /* of those whose transfer is not over */
	bool is_whole; /* the sample has them all */
	struct dns_name arrived; /* one whose transfer has come; else absent */
	int64_t added_at, look_at; /* the second is 0 once nothing is awaited */
};

/* Awaits these zones, as by dns_name_write(), in place of any others. */
void newcomers_expect(struct newcomers *newcomers, const struct buf *zones, size_t count);
/* Waits a moment for their transfers. True if they have come; the caller then causes a reload. */
bool newcomers_await_transfers(struct newcomers *newcomers);
/* After that, waits a moment until NSD serves one, which proves that the reload is done. */
bool newcomers_await_load(const struct newcomers *newcomers);
/* The task that prompts the reload for transfers that take longer. Its context is the newcomers. */
task_fn newcomers_task;

#endif
