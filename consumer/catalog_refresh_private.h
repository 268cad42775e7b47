/* What catalog_refresh.c shares with catalog_follow.c. The functions need the write lock. */
#ifndef CONSUMER_CATALOG_REFRESH_PRIVATE_H
#define CONSUMER_CATALOG_REFRESH_PRIVATE_H

#include "consumer/catalog_refresh.h"
#include "consumer/catalog_watch.h"

/* Where the refresh of one catalog stands. */
struct progress {
	struct dns_name name;
	int64_t due, fetched_at;
	bool is_gathering; /* a version has been left for the one that follows it */
	unsigned reasons, failures;
	int64_t failing_from;
	bool is_notified;
	bool is_refused; /* NSD cannot load its file, and the trouble says why */
	struct catalog_watch watch;
	/*
	 * While it waits for a forced transfer: since when NSD had its copy, and when to force it.
	 */
	bool awaits_transfer;
	char since[40];
	int64_t force_at, awaited_from;
};

struct catalog_refresh {
	const struct versions *versions;
	struct configuration *configuration;
	struct scheduler *scheduler;
	struct watch_parts parts; /* owns the healths */
	ARRAY(struct progress) catalogs; /* sorted */
	bool has_revival;

	pthread_mutex_t mutex; /* for the requests */
	struct buf requests; /* each a name, absent for all catalogs, and a reason */
};

/* When to look at a catalog whose NOTIFY has just come. */
int64_t catalog_follow_due(const struct progress *progress);
/* Ends any wait for its next version. Call it before another catalog is looked at. */
void catalog_follow_first(struct progress *progress);
/* Looks at one catalog, fetches it if it has changed, and sets the time of the next look. */
void catalog_follow(struct catalog_refresh *refresh, struct progress *progress);
/* Clears away the trouble and the files of a catalog that has left the configuration. */
void catalog_follow_end(struct catalog_refresh *refresh, struct progress *progress);

#endif
