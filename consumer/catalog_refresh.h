/* Decides when to fetch each catalog from NSD, and whether NSD's copy can be believed. */
#ifndef CONSUMER_CATALOG_REFRESH_H
#define CONSUMER_CATALOG_REFRESH_H

#include "consumer/catalog_health.h"
#include "consumer/scheduler.h"
#include "consumer/versions.h"

/* Why a catalog should be looked at. */
enum refresh_reason {
	REFRESH_LOOK = 0, /* NSD's status or a check of its primaries has news */
	REFRESH_NOTIFY = 1,
	REFRESH_RELOAD = 2, /* its zone file may have been edited */
	REFRESH_FORCED = 4, /* force_transfer: it may change without a higher serial */
	REFRESH_LOST = 8, /* what was kept of its last version is unusable */
	REFRESH_CONFIRM = 16 /* if it is followed directly, its primaries are to be asked now */
};

struct catalog_refresh;

/* Borrows all of these. */
struct catalog_refresh *catalog_refresh_new(const struct versions *versions,
	struct configuration *configuration, struct scheduler *scheduler);
void catalog_refresh_free(struct catalog_refresh *refresh);

/* Has a catalog, or with NULL each one, looked at soon. Any thread. */
void catalog_refresh_request(struct catalog_refresh *refresh, const struct dns_name *catalog,
	enum refresh_reason reason);
/* Takes in what NSD has just said of a catalog. It reads the store, and waits for nothing. Any
 * thread. */
void catalog_refresh_observe(struct catalog_refresh *refresh, const struct dns_name *catalog,
	const struct nsd_zone_status *status);
/* What is known of a catalog's freshness, as of the last observation. Any thread. */
struct catalog_health catalog_refresh_health(
	struct catalog_refresh *refresh, const struct dns_name *catalog);

/* The rest needs the write lock. */

/* Follows the catalogs that the configuration has now, with the expiry that the store remembers. */
void catalog_refresh_follow_config(struct catalog_refresh *refresh);
/* True once after a catalog with waiting members has come back from expiry. */
bool catalog_refresh_take_revival(struct catalog_refresh *refresh);
/* The task that looks at the catalog that is due first. */
task_fn catalog_refresh_task;

#endif
