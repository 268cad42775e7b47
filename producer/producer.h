/*
 * The producer: keeps the produced catalogs in line with the server's zones. Each version is stored
 * first. NSD then fetches it from a private feed, or at its start loads it from a zone file.
 */
#ifndef PRODUCER_PRODUCER_H
#define PRODUCER_PRODUCER_H

#include "consumer/applier.h"
#include "consumer/nsd_link.h"
#include "ipc/launch.h"
#include "report/produced.h"
#include "store/store.h"

struct producer;

/* What the producer borrows from the consumer's process. */
struct producer_parts {
	const struct launch *launch;
	struct store *consumed; /* the consumer's store */
	const struct nsd_link *nsd;
	struct configuration *configuration;
	struct applier *applier;
	struct trouble *trouble;
	struct scheduler *scheduler;
};

/* These are for the main thread, before there are others. False or NULL comes with the cause. */

/* Opens the producer's store and adds its task. The producer lasts as long as the process. */
struct producer *producer_open(
	struct producer_parts parts, bool nsd_is_running, struct buf *errors);
/* Brings the catalogs up to date and writes their zone files, while NSD is not running. */
void producer_prepare_nsd(struct producer *producer);

/* Accepts a connection to the feed, on the launch's producer_socket. Any thread. */
void producer_accept(struct producer *producer);

/* These need the write lock. What can fail appends the cause to errors. */

/* Whether the zone list can take a command of that size. If not, its change would not last. */
bool producer_has_room(struct producer *producer, size_t octets, struct buf *errors);
/* Writes the stored versions to the catalogs' files. */
void producer_write_files(struct producer *producer);
/* Notes zones, as by dns_name_write(), that a command may have added, changed or deleted. */
void producer_note_zones(struct producer *producer, struct bytes zones);
/*
 * Lists a new zone and sends NSD the command for it, if both can be done at once. Else it does
 * nothing, and gives false. Note the zone afterwards in both cases, since NSD may have refused it.
 */
bool producer_add_zone(struct producer *producer, const struct dns_name *zone,
	const char *pattern_name, struct nsd_call *addzone, struct buf *errors);
/* Stores what has changed since the last time. Once that is done, the change survives a kill. */
bool producer_follow(struct producer *producer, struct buf *errors);
/*
 * Publishes a catalog's held version, if it has this serial or `serial` is NULL, and says so. With
 * NULL, it also publishes a first version that waits.
 */
bool producer_approve(struct producer *producer, const struct dns_name *catalog,
	const uint32_t *serial, struct buf *answer, struct buf *errors);

/* The next three are safe in any thread. */

/* Whether this catalog is produced. */
bool producer_has(struct producer *producer, const struct dns_name *catalog);
/*
 * Copies the state of the produced catalogs, and begins to read their store. The same thread must
 * call producer_report_close().
 */
void producer_report_open(struct producer *producer, struct report_produced *produced);
/* Frees the copy. False, with the cause, if the store could not be read. errors may be NULL. */
bool producer_report_close(struct report_produced *produced, struct buf *errors);

/*
 * Writes the catalogs' files, and puts the labels back in the zone list, so that NSD's own producer
 * can take over. Call it as NSD's user, after NSD has stopped for good.
 */
void producer_after_stop(const struct launch *launch);

#endif
