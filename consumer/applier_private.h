/* What the applier's files share. */
#ifndef CONSUMER_APPLIER_PRIVATE_H
#define CONSUMER_APPLIER_PRIVATE_H

#include "catz/db/changes.h"
#include "consumer/applier.h"

struct applier {
	struct applier_parts parts;
	bool knows_zone_list; /* NSD lacks no change but those in the queue */
	struct buf removed_offline; /* names, as by dns_name_write() */
	struct catz_ids defined_offline;
	int64_t purge_at;
};

/* members.c carries out one chunk. Each of these may be repeated. */
bool members_add(struct applier *applier, const struct catz_chunk *chunk, struct buf *errors);
/* With `evicting`, only those that nsd.conf now has as zones of its own. */
bool members_remove(
	struct applier *applier, const struct catz_chunk *chunk, bool evicting, struct buf *errors);
bool members_move(struct applier *applier, const struct catz_chunk *chunk, struct buf *errors);
/* Gives a temporary zonefile to the patterns that need one for the chunk, and adds them to ids. */
void members_add_temp_zonefiles(struct applier *applier, struct catz_db *db,
	const struct catz_chunk *chunk, struct catz_ids *ids);

/* zone_list.c. While NSD runs and the queue is empty: queues what its zone list shows as missed. */
bool zone_list_check(struct applier *applier, struct buf *errors);

#endif
