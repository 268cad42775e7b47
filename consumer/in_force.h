/*
 * Proves that NSD's answers follow the store, for those who wait for that. Its task comes after
 * those that fetch and apply catalogs, so it runs only when they have nothing left to do.
 */
#ifndef CONSUMER_IN_FORCE_H
#define CONSUMER_IN_FORCE_H

#include <stdatomic.h>

#include "consumer/nsd_link.h"
#include "consumer/scheduler.h"

/* Set the parts, which it borrows, and zero the rest. */
struct in_force {
	struct nsd_link *nsd;
	struct scheduler *scheduler;
	_Atomic uint64_t last_ticket, proved_ticket;
};

/* Asks for a proof, and gives a ticket. Any thread. */
uint64_t in_force_request(struct in_force *in_force);
/* Whether answers follow all that the store had when the ticket was drawn. Any thread. */
bool in_force_is_proved(struct in_force *in_force, uint64_t ticket);
/* The task that gives the proof. Its context is an in_force. */
task_fn in_force_task;

#endif
