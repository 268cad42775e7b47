/*
 * Finds out why NSD does not get a catalog, and shows that as trouble. If a primary offers a
 * version that NSD does not take, this fetches and applies it in NSD's place, until NSD has caught
 * up. It never does so past a verifier. Needs the write lock.
 */
#ifndef CONSUMER_CATALOG_WATCH_H
#define CONSUMER_CATALOG_WATCH_H

#include "consumer/catalog_health.h"
#include "consumer/primary_check.h"
#include "consumer/versions.h"

/* What the watches of all catalogs work with, borrowed. */
struct watch_parts {
	const struct versions *versions;
	struct catalog_healths *healths;
	/* Asks for another step, from the thread of a check that has ended. */
	void (*wake)(void *context, const struct dns_name *catalog);
	void *context;
};

/* The watch over one catalog. Start with all zeroes. */
struct catalog_watch {
	/* The caller sets these, and a version that the watch applies clears them. */
	bool wants_whole; /* the next version must not come as a difference */
	bool is_forced; /* force_transfer: a serial that is not higher counts too */
	bool wants_check; /* the next check is not to wait for its time; it clears this */
	uint32_t refresh; /* the caller sets it from the catalog's SOA record; 0 if unknown */

	/* What NSD said last. */
	uint32_t seen_serial, seen_wait, notified_serial;
	char seen_since[40];

	/* All zeroes while NSD keeps up. Times are by clock_ms(). */
	struct inquiry {
		int64_t began, check_at, checked_at, delay;
		uint32_t received_serial; /* ours when it began */
		uint32_t announced_serial; /* by a NOTIFY, or 0 */
		uint32_t checked_serial; /* what was announced when the check began */
		bool is_open; /* a primary may have a version that NSD's state does not show */
		bool is_prompted; /* NSD has been told to try again */
		bool is_confirmed; /* a primary has renewed the direct lease */
		unsigned agreements; /* checks in a row in which a primary had our version */
		bool is_examined; /* the offered version has been searched for a record */
		uint32_t offered_serial;
		char record[NSD_REJECTION_MAX]; /* that NSD rejects in that version */
		struct primary_check *check;
	} inquiry;
};

/* Takes the next step for a catalog that has primaries. Gives the time of the one after. */
int64_t catalog_watch_step(struct catalog_watch *watch, const struct watch_parts *parts,
	const struct dns_name *name, const struct nsd_zone_status *status);
/* Whether NSD's copy is the one to follow. If NSD has caught up, it is so again from now on. */
bool catalog_watch_trusts_nsd(const struct watch_parts *parts, const struct catz_catalog *catalog,
	const struct nsd_zone_status *status);
/* Drops a check that began under another configuration, and has the next one start soon. */
void catalog_watch_restart(struct catalog_watch *watch);
/* Ends the inquiry, and clears its trouble. */
void catalog_watch_end(
	struct catalog_watch *watch, const struct watch_parts *parts, const struct dns_name *name);

#endif
