/* Makes and stores the next version of each produced catalog. All of it needs the write lock. */
#ifndef PRODUCER_EDITIONS_H
#define PRODUCER_EDITIONS_H

#include "producer/feed.h"
#include "producer/sources.h"
#include "producer/targets.h"

struct editions {
	/* The caller sets these, and they are borrowed. */
	const struct nsd_server *server;
	const struct nsd_link *nsd;
	const struct configuration *configuration;
	struct producer_feed *feed; /* it has the store, which is made with the first catalog */
	struct sources *sources;
	struct targets *targets;
	bool nsd_was_running; /* when this process began */

	uint64_t versions; /* grows with each that is published */

	/* Only for editions.c. All zeroes at first. */
	struct buf deferred; /* zones that wait for another catalog's coo to be served */
	uint32_t handovers_due; /* Unix time */
	bool has_handovers;
	/* From NSD's own producer, until they are stored. */
	struct produced_wishes foreign_labels;
	uint32_t foreign_serial;
	const struct dns_name *approved;
};

/* What can fail appends the cause to errors. */

/* Stores the labels that NSD's own producer has left in the zone list, if there are any. */
bool editions_take_labels(struct editions *editions, struct buf *errors);
/* Finds the catalogs, and leaves their members as they are. */
void editions_find_catalogs(struct editions *editions);
/* As producer_follow() and producer_approve(). */
bool editions_follow(struct editions *editions, struct buf *errors);
bool editions_approve(struct editions *editions, const struct dns_name *catalog,
	const uint32_t *serial, struct buf *answer, struct buf *errors);
/* Takes the zones that are leaving a catalog a step further, if their time has come. */
bool editions_advance_handovers(struct editions *editions, struct buf *errors);
/* Notes for the next versions what has waited for NSD to serve a catalog. */
void editions_note_served(struct editions *editions);

#endif
