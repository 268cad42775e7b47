/*
 * The consumer: its parts, and the order in which they work. Each part keeps its own state, and its
 * header says which thread and lock it needs.
 *
 * The main thread runs the relay and accepts connections. Whatever changes the store or NSD holds
 * the write lock, in the worker thread or in the thread of a control command.
 */
#ifndef CONSUMER_CONSUMER_H
#define CONSUMER_CONSUMER_H

#include "consumer/first_load.h"
#include "consumer/in_force.h"
#include "consumer/member_states.h"
#include "consumer/reconfig.h"

/* No field changes after consumer_open(). */
struct consumer {
	const struct launch *launch;
	struct relay *relay;
	struct store *store;
	struct write_lock write_lock;
	struct supervisor_link supervisor;
	struct nsd_link nsd;
	struct versions versions;
	struct first_load first_load;
	struct trouble *trouble;
	struct trouble
		*notices; /* what operators should know, though answers follow the catalogs */
	struct scheduler *scheduler;
	struct configuration *configuration;
	struct catalog_refresh *catalog_refresh;
	struct member_refresh *member_refresh;
	struct member_states *member_states;
	struct newcomers newcomers;
	struct in_force in_force;
	struct publisher *publisher;
	struct applier *applier;
	struct reconfig *reconfig;
	struct producer *producer; /* set and used by the folders that come after this one */
};

/*
 * Reads the configuration, opens the store and makes the parts. Borrows the launch and the relay.
 * It returns with the write lock held, so that no command acts before NSD is there.
 */
bool consumer_open(struct consumer *consumer, const struct launch *launch, struct relay *relay,
	int channel, struct buf *errors);
/* Frees the parts of a consumer that was opened, once no other thread uses it. */
void consumer_close(struct consumer *consumer);
/* Waits until NSD answers, and releases the write lock. For the worker thread. */
void consumer_go_online(struct consumer *consumer);
/* The worker thread: goes online, and runs the scheduler for ever. The context is the consumer. */
void *consumer_work(void *context);

#endif
