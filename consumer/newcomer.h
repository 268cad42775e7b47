/*
 * xfrd lets a transfer wait for xfrd-reload-timeout before it is loaded. New members are spared
 * that: xfrd transfers them in order, so a reload is prompted once the last one has come. All of it
 * needs the write lock.
 */
#ifndef CONSUMER_NEWCOMER_H
#define CONSUMER_NEWCOMER_H

#include "consumer/nsd_link.h"

/* Set the link, which it borrows, and zero the rest. */
struct newcomer {
	struct nsd_link *nsd;
	struct dns_name zone; /* the last secondary that was added; absent if none is awaited */
	int64_t added_at, look_at;
};

/* Awaits this zone from now on, in place of any other. */
void newcomer_expect(struct newcomer *newcomer, const struct dns_name *zone);
/* Waits a moment for its transfer. True if that has come; the caller then brings about a reload. */
bool newcomer_await_transfer(struct newcomer *newcomer);
/* Waits a moment until NSD serves it, which proves that a reload has followed the transfer. */
bool newcomer_await_load(const struct newcomer *newcomer, const struct dns_name *zone);
/* The task that prompts the reload for a transfer that takes longer. Its context is a newcomer. */
task_fn newcomer_task;

#endif
