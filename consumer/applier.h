/*
 * Works through the change queue, and so brings NSD into line with the store. A chunk leaves the
 * queue only after it has been carried out. All of it needs the write lock.
 */
#ifndef CONSUMER_APPLIER_H
#define CONSUMER_APPLIER_H

#include "consumer/newcomers.h"
#include "consumer/publisher.h"

/* The parts that the applier uses. It borrows them. */
struct applier_parts {
	struct store *store;
	struct nsd_link *nsd;
	const struct configuration *configuration;
	struct publisher *publisher;
	struct member_refresh *member_refresh;
	struct newcomers *newcomers;
	struct trouble *trouble, *notices;
};

struct applier;

struct applier *applier_new(struct applier_parts parts);
void applier_free(struct applier *applier);

/*
 * Carries out the head of the queue. Once that and all that follows from it is done, sets *empty.
 */
bool applier_advance(struct applier *applier, bool *empty, struct buf *errors);
/* Carries out the whole queue. */
bool applier_drain(struct applier *applier, struct buf *errors);
/* False, with the cause, while members are left whose change could not be made. */
bool applier_has_moved_all(const struct applier *applier, struct buf *errors);
/* Shows as trouble that members are stuck, or ends that. */
void applier_report_stuck(struct applier *applier);
/*
 * Gives NSD the configuration. Zones that go from a catalog to nsd.conf, or the other way, change
 * sides in the same reload, ahead of the queue.
 */
bool applier_publish_config(struct applier *applier, struct buf *errors);
/*
 * For zones that the operator is about to delete by command, as by dns_name_write(). Those that a
 * catalog waits for are taken off the operator's hands with their data, and appended to `taken`.
 */
bool applier_take_over(
	struct applier *applier, struct bytes zones, struct buf *taken, struct buf *errors);
/*
 * Before NSD starts: with the queue empty, makes its zone list agree with the store. If that fails,
 * or with `drained` off, takes out the lines that would give a member wrong settings.
 */
bool applier_prepare_zone_list(struct applier *applier, bool drained, struct buf *errors);
/* Notes that the zone list lacks one of the operator's zones, and must be written anew. */
void applier_note_lost_line(struct applier *applier);
/* The task that removes the archived zone files whose time is up. */
task_fn applier_purge_task;

#endif
