/* Puts a configuration in force, for the catalogs and for NSD. */
#ifndef CONSUMER_RECONFIG_H
#define CONSUMER_RECONFIG_H

#include "consumer/applier.h"
#include "consumer/catalog_refresh.h"
#include "consumer/supervisor_link.h"
#include "ipc/launch.h"

/* The parts that this uses. It borrows them. */
struct reconfig_parts {
	const struct launch *launch;
	struct supervisor_link *supervisor;
	struct configuration *configuration;
	const struct versions *versions;
	struct catalog_refresh *catalog_refresh;
	struct publisher *publisher;
	struct applier *applier;
};

struct reconfig;

struct reconfig *reconfig_new(struct reconfig_parts parts);
void reconfig_free(struct reconfig *reconfig);
/* Notes a SIGHUP, for reconfig_task(). Any thread. */
void reconfig_note_hangup(struct reconfig *reconfig);

/* The rest needs the write lock. What can fail appends the cause to errors. */

/* Takes conf and puts it in force. If it is bad, nothing changes. */
bool reconfig_apply(struct reconfig *reconfig, struct conf *conf, struct buf *errors);
/* The same with the operator's file, which the supervisor reads. */
bool reconfig_reread(struct reconfig *reconfig, struct buf *errors);
/*
 * After the operator has added, changed or deleted these zones, as by dns_name_write(). On a server
 * that consumes no catalog, configuration_server() learns of them only from a call without zones.
 */
bool reconfig_follow_zone_list(struct reconfig *reconfig, struct bytes zones, struct buf *errors);
/* Finishes what an earlier change left undone, and carries out the whole queue. */
bool reconfig_finish(struct reconfig *reconfig, struct buf *errors);
/* The task that acts on SIGHUP, and gives NSD the configuration if it may lack it. */
task_fn reconfig_task;
/* The task that carries out one chunk of the queue, and ends a change of configuration after it. */
task_fn reconfig_queue_task;

#endif
